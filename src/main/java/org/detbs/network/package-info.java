/**
 * What a model is, whatever its file format: the description of a Transformer, a convolutional
 * network or an ensemble, with weights that are read on demand. Internal.
 */
package org.detbs.network;
