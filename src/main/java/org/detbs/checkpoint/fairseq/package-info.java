/** Reads fairseq's checkpoints, with their dictionaries and BPE codes. Internal. */
package org.detbs.checkpoint.fairseq;
