/**
 * What the readers of all formats share: the {@link org.detbs.checkpoint.reader.Checkpoint} that
 * they return, and the parts that several formats store alike. Internal.
 */
package org.detbs.checkpoint.reader;
