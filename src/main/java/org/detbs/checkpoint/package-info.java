/**
 * Finds a model from the path or name that a user gave, and says which files belong to it. Each
 * subpackage but {@code io} and {@code reader} reads one format. Every refusal is an {@link
 * java.io.IOException} whose message names the file and the cause. Internal.
 */
package org.detbs.checkpoint;
