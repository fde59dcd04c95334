package org.detbs.network;

import org.detbs.network.Transformer.Linear;

/**
 * The simpler simple recurrent unit (Kim et al., 2019), which Marian's students have in place of a
 * decoder's self-attention. With f = sigmoid(forget(x)), the cell becomes f * cell + (1 - f) *
 * input(x), starting from zeros, and the block's output is relu(cell).
 */
public record Ssru(Linear input, Linear forget, Norms norms) implements Transformer.Mixer {}
