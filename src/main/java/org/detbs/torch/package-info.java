/**
 * libtorch itself: loading it, compiling TorchScript, and choosing the code that computes matrix
 * products and the passes between them. Internal.
 */
package org.detbs.torch;
