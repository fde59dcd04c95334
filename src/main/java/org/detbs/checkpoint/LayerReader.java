package org.detbs.checkpoint;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.Transformer.Attention;
import org.detbs.checkpoint.Transformer.Layer;
import org.detbs.checkpoint.Transformer.Linear;
import org.detbs.checkpoint.Transformer.Norm;

/** Reads Transformer layers under the names that fairseq gave them and transformers kept. */
record LayerReader(Tensors tensors, int width) {
  private static final double EPSILON = 1e-5;

  /** Reads the layers of a stack such as {@code model.encoder}. */
  List<Layer> layers(String stack, int count, int hidden, boolean attendsToSource)
      throws IOException {
    List<Layer> layers = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String layer = stack + ".layers." + i;
      layers.add(
          new Layer(
              attention(layer + ".self_attn"),
              attendsToSource ? attention(layer + ".encoder_attn") : null,
              linear(layer + ".fc1", hidden, width),
              linear(layer + ".fc2", width, hidden),
              norm(layer + ".final_layer_norm")));
    }
    if (tensors.has(stack + ".layers." + count + ".fc1.weight")) {
      throw new IOException(
          tensors.file() + " has more layers in " + stack + " than the settings' " + count);
    }
    return layers;
  }

  Norm norm(String name) throws IOException {
    return new Norm(
        tensors.vector(name + ".weight", width), tensors.vector(name + ".bias", width), EPSILON);
  }

  private Attention attention(String name) throws IOException {
    return new Attention(
        linear(name + ".q_proj", width, width),
        linear(name + ".k_proj", width, width),
        linear(name + ".v_proj", width, width),
        linear(name + ".out_proj", width, width),
        norm(name + "_layer_norm"));
  }

  private Linear linear(String name, int outputs, int inputs) throws IOException {
    return new Linear(
        tensors.matrix(name + ".weight", outputs, inputs), tensors.vector(name + ".bias", outputs));
  }
}
