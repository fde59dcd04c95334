package org.detbs.network;

import org.detbs.network.Transformer.Norm;

/**
 * Norms that are applied to each query head and each key head; their gains have a head's size.
 *
 * @param afterRotation true in Hunyuan; Qwen 3 and Gemma 3 normalise before they rotate
 */
public record HeadNorms(Norm query, Norm key, boolean afterRotation) {}
