/** Reads sentences from files and pipes, in any compression, encoding and layout. Internal. */
package org.detbs.corpus.input;
