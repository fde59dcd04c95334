/**
 * The networks, as TorchScript source that libtorch compiles at load time, driven through DJL. The
 * sources are this package's resources. Internal.
 */
package org.detbs.model;
