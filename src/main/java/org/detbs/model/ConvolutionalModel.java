package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.network.Convolutional;
import org.detbs.network.Convolutional.Layer;
import org.detbs.network.Convolutional.Stack;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.Rows;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;

/** The convolutional network, with its weights loaded; convolutional.torchscript computes it. */
final class ConvolutionalModel implements Model {
  private final Scope resources = new Scope();
  private final Convolutional network;
  private final ComputeSettings compute;
  private final Script script;
  private final IValue encoder;
  private final IValue decoder;
  private final OutputLayer output;

  ConvolutionalModel(Convolutional network, int pad, ComputeSettings compute) throws IOException {
    this.network = network;
    this.compute = compute;
    script = resources.own(compute.compile("networks/convolutional"));
    try (Loader loader = new Loader(script, compute)) {
      encoder = resources.own(stack(loader, network.encoder()));
      decoder = resources.own(stack(loader, network.decoder()));
      output = resources.own(OutputLayer.load(loader, network.output().without(pad)));
    } catch (IOException | RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  @Override
  public Steps start(List<Sentence> sources, SearchSettings settings) {
    int[] lengths = sources.stream().mapToInt(s -> s.source().length).toArray();
    int longest = Arrays.stream(lengths).max().orElseThrow();
    int[] tokens =
        sources.stream()
            .flatMapToInt(s -> Arrays.stream(Arrays.copyOf(s.source(), longest)))
            .toArray();
    try (Scope scope = new Scope()) {
      IValue batch = scope.own(script.call("conv_start", encoder, decoder, tokens, lengths));
      OutputLayer.Buffer logits =
          output.buffer(lengths.length * settings.beamSize(), settings.temperature());
      return new Batch(scope.release(batch), logits, sources);
    }
  }

  @Override
  public int vocabularySize() {
    return network.output().weight().rows();
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    long widest = 0;
    long windows = 0;
    for (Stack stack : List.of(network.encoder(), network.decoder())) {
      for (Layer layer : stack.layers()) {
        Weight weight = layer.convolution().weight();
        widest = Math.max(widest, 3L * weight.columns() + 2L * weight.rows());
        windows += weight.columns();
      }
    }
    long source = 4L * sourceLength * network.encoder().embedding().columns();
    long values = source + Math.max(sourceLength, beamSize) * widest + beamSize * windows;
    return values * compute.dtype().bytes + (long) beamSize * vocabularySize() * Float.BYTES;
  }

  @Override
  public void close() {
    resources.close();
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
                      scope.own(loader.linear(stack.last())),
                      loader.compute().productDtype()));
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

  /** One batch on its way through the decoder. */
  private final class Batch implements Steps {
    private final IValue state;
    private final OutputLayer.Buffer logits;
    private final int start; // fairseq's models have no forced tokens
    private int[] live; // the sentences that the state still holds, ascending

    Batch(IValue state, OutputLayer.Buffer logits, List<Sentence> sources) {
      this.state = state;
      this.logits = logits;
      start = sources.get(0).prompt()[0];
      live = IntStream.range(0, sources.size()).toArray();
    }

    @Override
    public Logits step(Rows rows) {
      int[] remaining = Arrays.stream(rows.sentences()).distinct().toArray();
      if (remaining.length < live.length) {
        script.run("conv_keep", state, places(remaining));
        live = remaining;
      }
      Grid grid = Grid.of(places(rows.sentences()), live.length);
      int[] tokens = new int[rows.size()];
      Arrays.setAll(tokens, row -> rows.step() == 0 ? start : rows.lastToken(row));
      int padded = compute.paddedRows(rows.size());
      try (IValue states =
          script.call(
              "conv_step",
              state,
              Grid.pad(tokens, padded),
              Grid.pad(rows.parents(), padded),
              rows.step(),
              grid.cellRows(),
              Grid.pad(grid.rowCells(), padded))) {
        return logits.write(states, rows.size());
      }
    }

    @Override
    public void close() {
      try (state) {
        logits.close();
      }
    }

    private int[] places(int[] sentences) {
      return Arrays.stream(sentences)
          .map(sentence -> Arrays.binarySearch(live, sentence))
          .toArray();
    }
  }
}
