/**
 * The containers in which checkpoints are stored: safetensors, pickles, JSON, YAML and zip. Each
 * length in a file is checked before it is used. Internal.
 */
package org.detbs.checkpoint.io;
