/**
 * Selection on an NVIDIA GPU, through JCuda: the host's side of kernels/. Start at {@link
 * org.detbs.cuda.Gpu}. Internal.
 */
package org.detbs.cuda;
