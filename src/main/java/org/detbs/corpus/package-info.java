/**
 * Corpora of any size: reading lines from files and pipes, working through them a window at a time,
 * and writing the results in order, in a way that a broken run can resume. Internal.
 */
package org.detbs.corpus;
