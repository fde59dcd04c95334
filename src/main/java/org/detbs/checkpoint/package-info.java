/**
 * File formats, read into one description of a model: a {@link org.detbs.checkpoint.Checkpoint}.
 * Every refusal is an {@link java.io.IOException} whose message names the file and the cause.
 * Internal.
 */
package org.detbs.checkpoint;
