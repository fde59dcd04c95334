/** An output file that survives a crash, and the state from which its run is resumed. Internal. */
package org.detbs.corpus.resume;
