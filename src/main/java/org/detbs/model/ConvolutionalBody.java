package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.detbs.network.Convolutional;
import org.detbs.network.Convolutional.Layer;
import org.detbs.network.Convolutional.Stack;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;

/** The convolutional network; convolutional.torchscript computes it. */
final class ConvolutionalBody implements Body {
  private final Convolutional network;
  private final ComputeSettings compute;
  private final Script script;
  private final IValue encoder;
  private final IValue decoder;

  ConvolutionalBody(Convolutional network, Loader loader) throws IOException {
    this.network = network;
    compute = loader.compute();
    script = loader.script();
    try (Scope scope = new Scope()) {
      encoder = scope.own(stack(loader, network.encoder()));
      decoder = stack(loader, network.decoder());
      scope.release(encoder);
    }
  }

  @Override
  public IValue start(List<Sentence> sources) {
    int[] lengths = sources.stream().mapToInt(s -> s.source().length).toArray();
    int longest = Arrays.stream(lengths).max().orElseThrow();
    int[] tokens =
        sources.stream()
            .flatMapToInt(s -> Arrays.stream(Arrays.copyOf(s.source(), longest)))
            .toArray();
    return script.call("conv_start", encoder, decoder, tokens, lengths);
  }

  @Override
  public IValue states(IValue batch, IValue rows) {
    return script.call("conv_states", batch, rows);
  }

  @Override
  public long bytesPerSentence(Lengths lengths, int beamSize) {
    long widest = 0;
    long windows = 0;
    for (Stack stack : List.of(network.encoder(), network.decoder())) {
      for (Layer layer : stack.layers()) {
        Weight weight = layer.convolution().weight();
        widest = Math.max(widest, 3L * weight.columns() + 2L * weight.rows());
        windows += weight.columns();
      }
    }
    long source = 4L * lengths.source() * network.encoder().embedding().columns();
    long rows = Math.max(beamSize, Math.max(lengths.source(), lengths.prompt()));
    return (source + rows * widest + beamSize * windows) * compute.dtype().bytes;
  }

  @Override
  public void close() {
    try (encoder) {
      decoder.close();
    }
  }

  private static IValue stack(Loader loader, Stack stack) throws IOException {
    try (Scope scope = new Scope()) {
      IValue built =
          scope.own(
              loader
                  .script()
                  .call(
                      "conv_stack",
                      scope.own(loader.tensor(stack.embedding())),
                      scope.own(loader.tensor(stack.positions())),
                      scope.own(loader.linear(stack.first())),
                      scope.own(loader.linear(stack.last()))));
      for (Layer layer : stack.layers()) {
        addLayer(loader, built, layer, scope);
      }
      return scope.release(built);
    }
  }

  private static void addLayer(Loader loader, IValue stack, Layer layer, Scope scope)
      throws IOException {
    Script script = loader.script();
    script.run(
        "add_conv_layer", stack, scope.own(loader.linear(layer.convolution())), layer.kernel());
    if (layer.residual() != null) {
      script.run("add_conv_residual", stack, scope.own(loader.linear(layer.residual())));
    }
    if (layer.attention() != null) {
      script.run(
          "add_conv_attention",
          stack,
          scope.own(loader.linear(layer.attention().query())),
          scope.own(loader.linear(layer.attention().output())));
    }
  }
}
