/**
 * Reads the files that Marian itself writes, {@code .npz} and {@code .bin}, with their
 * vocabularies. OPUS-MT's releases and Firefox's translation models are such files. Internal.
 */
package org.detbs.checkpoint.marian;
