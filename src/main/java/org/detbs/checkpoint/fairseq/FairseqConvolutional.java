package org.detbs.checkpoint.fairseq;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.Convolutional;
import org.detbs.network.Convolutional.Attention;
import org.detbs.network.Convolutional.Layer;
import org.detbs.network.Convolutional.Stack;
import org.detbs.network.Transformer.Linear;

/**
 * Reads fairseq's convolutional model. Its settings give the layers as Python source, so their
 * sizes are taken from the tensors, each of which must fit the one before.
 */
record FairseqConvolutional(JsonFile settings, Tensors tensors) {
  private static final Pattern RESIDUAL = Pattern.compile("\\(\\d+,\\d+,(\\d+),?\\)");

  Convolutional read() throws IOException {
    if (settings.number("normalization_constant", 0.5) != 0.5) {
      throw settings.refuse("a \"normalization_constant\" other than 0.5 is not supported");
    }
    int width = tensors.shape("encoder.embed_tokens.weight", 2)[1];
    int states = outputs("decoder.fc2");
    Stack decoder = stack("decoder", width, states);
    return new Convolutional(
        stack("encoder", width, width),
        decoder,
        linear("decoder.fc3", decoder.embedding().rows(), states));
  }

  private Stack stack(String side, int width, int results) throws IOException {
    Matcher residual = RESIDUAL.matcher(settings.string(side + "_layers", "").replace(" ", ""));
    while (residual.find()) {
      if (!residual.group(1).equals("1")) {
        throw settings.refuse(
            "%s_layers has %s; only residuals over one layer are supported"
                .formatted(side, residual.group()));
      }
    }
    int channels = outputs(side + ".fc1");
    Linear first = linear(side + ".fc1", channels, width);
    List<Layer> layers = new ArrayList<>();
    do {
      Layer layer = layer(side, layers.size(), channels, width);
      layers.add(layer);
      channels = layer.convolution().weight().rows() / 2;
    } while (tensors.hasAnyUnder(side + ".convolutions." + layers.size() + "."));
    String embedding = side + ".embed_tokens.weight";
    return new Stack(
        tensors.matrix(embedding, tensors.shape(embedding, 2)[0], width),
        FairseqTransformer.learnedPositions(tensors, side, width),
        first,
        layers,
        linear(side + ".fc2", results, channels));
  }

  private Layer layer(String side, int index, int inputs, int width) throws IOException {
    String name = side + ".convolutions." + index;
    int[] shape = tensors.shape(tensors.firstOf(name + ".weight_v", name + ".weight"), 3);
    int channels = (shape[2] + 1) / 2;
    String attention = side + ".attention." + index;
    boolean attends =
        tensors.hasAnyUnder(attention + ".")
            || (side.equals("decoder")
                && settings.string("decoder_attention", "True").equals("True"));
    return new Layer(
        shape[0],
        new Linear(
            WeightNorm.convolution(tensors, name, shape[0], inputs, 2 * channels),
            tensors.vector(name + ".bias", 2 * channels)),
        channels == inputs ? null : linear(side + ".projections." + index, channels, inputs),
        attends
            ? new Attention(
                linear(attention + ".in_projection", width, channels),
                linear(attention + ".out_projection", channels, width))
            : null);
  }

  private int outputs(String linear) throws IOException {
    return tensors.shape(linear + ".bias", 1)[0];
  }

  private Linear linear(String name, int outputs, int inputs) throws IOException {
    return new Linear(
        WeightNorm.linear(tensors, name, outputs, inputs), tensors.vector(name + ".bias", outputs));
  }
}
