/** The output formats, each of which turns a translation into a record. Internal. */
package org.detbs.corpus.format;
