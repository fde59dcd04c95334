package org.detbs.checkpoint.fairseq;

import java.io.IOException;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.Weight;

/** Weights that are stored as a direction, {@code weight_v}, and a length, {@code weight_g}. */
final class WeightNorm {
  private WeightNorm() {}

  /** Returns a matrix of [outputs, inputs], each row scaled to its stored length. */
  static Weight linear(Tensors tensors, String name, int outputs, int inputs) throws IOException {
    if (tensors.has(name + ".weight")) {
      return tensors.matrix(name + ".weight", outputs, inputs);
    }
    Weight directions = tensors.matrix(name + ".weight_v", outputs, inputs);
    Weight lengths = tensors.matrix(name + ".weight_g", outputs, 1);
    return new Weight(
        outputs,
        inputs,
        (first, count, into) -> {
          float[] values = directions.slice(first, count).toArray();
          rescale(values, lengths.slice(first, count).toArray(), inputs);
          into.put(values);
        });
  }

  /**
   * Turns a stored [kernel, inputs, outputs] into [outputs, kernel * inputs]. There is one stored
   * length for each output, or in the decoders of 2017 one for each position in the kernel.
   */
  static Weight convolution(Tensors tensors, String name, int kernel, int inputs, int outputs)
      throws IOException {
    boolean plain = tensors.has(name + ".weight");
    Weight stored =
        tensors.slabs(name + (plain ? ".weight" : ".weight_v"), kernel, inputs, outputs);
    boolean byOutput = !plain && tensors.shape(name + ".weight_g", 3)[2] > 1;
    Weight lengths =
        plain
            ? Weight.zeros(0, 1)
            : tensors.slabs(name + ".weight_g", byOutput ? 1 : kernel, 1, byOutput ? outputs : 1);
    return new Weight(
        outputs,
        stored.rows(),
        (first, count, into) -> {
          float[] values = stored.toArray();
          rescale(values, lengths.toArray(), byOutput ? 1 : inputs * outputs);
          for (int output = first; output < first + count; output++) {
            for (int i = output; i < values.length; i += outputs) {
              into.put(values[i]);
            }
          }
        });
  }

  /** Scales each group of values to its length. Value i is in group (i / run) % groups. */
  private static void rescale(float[] values, float[] lengths, int run) {
    if (lengths.length == 0) {
      return;
    }
    double[] factors = new double[lengths.length];
    for (int i = 0; i < values.length; i++) {
      factors[i / run % factors.length] += (double) values[i] * values[i];
    }
    for (int group = 0; group < factors.length; group++) {
      factors[group] = lengths[group] / Math.sqrt(factors[group]);
    }
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) (values[i] * factors[i / run % factors.length]);
    }
  }
}
