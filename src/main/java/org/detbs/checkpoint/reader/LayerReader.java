package org.detbs.checkpoint.reader;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;

/** Reads Transformer layers under the names that fairseq gave them and transformers kept. */
public record LayerReader(Tensors tensors, int width) {
  private static final double EPSILON = 1e-5;

  /** Reads the layers of a stack such as {@code model.encoder}. */
  public List<Layer> layers(String stack, int count, int hidden, boolean attendsToSource)
      throws IOException {
    List<Layer> layers = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String layer = stack + ".layers." + i;
      layers.add(
          new Layer(
              attention(layer, "self_attn", 0),
              attendsToSource ? attention(layer, "encoder_attn", 1) : null,
              linear(layer + ".fc1", hidden, width),
              linear(layer + ".fc2", width, hidden),
              norm(layer, "final_layer_norm", attendsToSource ? 2 : 1)));
    }
    if (tensors.has(stack + ".layers." + count + ".fc1.weight")) {
      throw new IOException(
          tensors.file() + " has more layers in " + stack + " than the settings' " + count);
    }
    return layers;
  }

  public Norm norm(String name) throws IOException {
    return new Norm(
        tensors.vector(name + ".weight", width), tensors.vector(name + ".bias", width), EPSILON);
  }

  /** Until 2019, fairseq numbered a layer's norms. */
  private Norm norm(String layer, String name, int number) throws IOException {
    String numbered = layer + ".layer_norms." + number;
    return norm(tensors.has(numbered + ".weight") ? numbered : layer + "." + name);
  }

  private Attention attention(String layer, String block, int number) throws IOException {
    String name = layer + "." + block;
    return new Attention(
        projection(name, "q", 0),
        projection(name, "k", 1),
        projection(name, "v", 2),
        linear(name + ".out_proj", width, width),
        norm(layer, block + "_layer_norm", number));
  }

  /** Until 2019, fairseq kept an attention's three projections in one matrix. */
  private Linear projection(String attention, String letter, int part) throws IOException {
    String fused = attention + ".in_proj_";
    if (!tensors.has(fused + "weight")) {
      return linear(attention + "." + letter + "_proj", width, width);
    }
    return new Linear(
            tensors.matrix(fused + "weight", 3 * width, width),
            tensors.vector(fused + "bias", 3 * width))
        .part(part, 3);
  }

  private Linear linear(String name, int outputs, int inputs) throws IOException {
    return new Linear(
        tensors.matrix(name + ".weight", outputs, inputs), tensors.vector(name + ".bias", outputs));
  }
}
