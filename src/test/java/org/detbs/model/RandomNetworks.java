package org.detbs.model;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.detbs.network.FeedForward;
import org.detbs.network.HeadNorms;
import org.detbs.network.Norms;
import org.detbs.network.RelativeBias;
import org.detbs.network.Rotary;
import org.detbs.network.Sinusoids;
import org.detbs.network.Ssru;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;

/** Tiny Transformers with random weights, which between them have every optional part. */
final class RandomNetworks {
  enum Kind {
    /** An SSRU decoder that starts from zeros. */
    STUDENT,
    /** RMS norms, relative biases, heads that do not fill the width, a scaled output. */
    T5,
    /** Grouped keys, rotary positions with a factor, norms of heads after them. */
    HUNYUAN,
    /** Two kinds of rotary positions, a window, caps, norms around blocks and before rotation. */
    GEMMA
  }

  static final int VOCABULARY = 70;
  private static final int WIDTH = 24;
  private static final int HIDDEN = 36;
  private static final int LIMIT = 131_072;

  private final Random random = new Random(1);
  private final Weight embedding = noise(VOCABULARY, WIDTH, 0.4);

  private RandomNetworks() {}

  static Transformer of(Kind kind) {
    RandomNetworks maker = new RandomNetworks();
    return switch (kind) {
      case STUDENT -> maker.student();
      case T5 -> maker.t5();
      case HUNYUAN -> maker.hunyuan();
      case GEMMA -> maker.gemma();
    };
  }

  private Transformer student() {
    Weight positions = Sinusoids.tensor2tensor(0, 128, WIDTH);
    List<Layer> encoder = List.of(studentLayer(attention(Norms.post(norm()), 3, 3, 8), null));
    List<Layer> decoder =
        IntStream.range(0, 2)
            .mapToObj(
                i ->
                    studentLayer(
                        new Ssru(linear(WIDTH, WIDTH), linear(WIDTH, WIDTH), Norms.post(norm())),
                        attention(Norms.post(norm()), 3, 3, 8)))
            .toList();
    return new Transformer(
        new Stack(embedding, 2, positions, norm(), encoder, null, false, 3, Activation.RELU),
        new Stack(embedding, 2, positions, null, decoder, norm(), true, 3, Activation.GELU)
            .startingFromZeros(),
        new Linear(embedding, noise(VOCABULARY, 1, 0.3)));
  }

  private Layer studentLayer(Transformer.Mixer self, Attention source) {
    return new Layer(self, source, linear(HIDDEN, WIDTH), linear(WIDTH, HIDDEN), norm());
  }

  private Transformer t5() {
    return new Transformer(t5Stack(false), t5Stack(true), Linear.unbiased(embedding))
        .withStateScale(0.6);
  }

  private Stack t5Stack(boolean isDecoder) {
    RelativeBias bias = new RelativeBias(noise(8, 4, 1), 12);
    List<Layer> layers =
        IntStream.range(0, 2)
            .mapToObj(
                i ->
                    new Layer(
                        attention(pre(), 4, 4, 4).withScale(1).withBias(bias),
                        isDecoder ? attention(pre(), 4, 4, 4).withScale(1) : null,
                        gated(i == 0 ? Activation.GELU : Activation.RELU, pre())))
            .toList();
    return Stack.withoutPositions(embedding, 1, LIMIT, layers, rms(WIDTH));
  }

  private Transformer hunyuan() {
    List<Layer> layers =
        IntStream.range(0, 2)
            .mapToObj(
                i ->
                    new Layer(
                        attention(pre(), 6, 2, 10)
                            .withRotary(rotary(5, 100, 1.2))
                            .withHeadNorms(i == 0 ? new HeadNorms(rms(10), rms(10), true) : null),
                        null,
                        gated(Activation.SWISH, pre())))
            .toList();
    return Transformer.decoderOnly(
        Stack.withoutPositions(embedding, 1, LIMIT, layers, rms(WIDTH)),
        Linear.unbiased(embedding));
  }

  private Transformer gemma() {
    List<Layer> layers =
        IntStream.range(0, 3)
            .mapToObj(
                i ->
                    new Layer(
                        attention(Norms.around(rms(WIDTH), rms(WIDTH)), 2, 1, 32)
                            .withRotary(rotary(16, i == 1 ? 10_000 : 100, 1))
                            .withHeadNorms(new HeadNorms(rms(32), rms(32), false))
                            .withWindow(i == 1 ? 0 : i == 0 ? 5 : 19)
                            .withCap(i == 2 ? 0 : 2)
                            .withScale(0.25),
                        null,
                        gated(Activation.GELU_TANH, Norms.around(rms(WIDTH), rms(WIDTH)))))
            .toList();
    return Transformer.decoderOnly(
            Stack.withoutPositions(embedding, 5, LIMIT, layers, rms(WIDTH)),
            Linear.unbiased(noise(VOCABULARY, WIDTH, 0.4)))
        .withLogitCap(3);
  }

  private Attention attention(Norms norms, int heads, int keyHeads, int size) {
    return new Attention(
        linear(heads * size, WIDTH),
        linear(keyHeads * size, WIDTH),
        linear(keyHeads * size, WIDTH),
        linear(WIDTH, heads * size),
        norms,
        heads);
  }

  private FeedForward gated(Activation activation, Norms norms) {
    return FeedForward.gated(
        linear(HIDDEN, WIDTH), activation, linear(HIDDEN, WIDTH), linear(WIDTH, HIDDEN), norms);
  }

  private static Rotary rotary(int half, double base, double factor) {
    return Rotary.of(
        IntStream.range(0, half).mapToDouble(i -> Math.pow(base, -i / (double) half)).toArray(),
        factor);
  }

  private Norms pre() {
    return Norms.pre(rms(WIDTH));
  }

  private Norm rms(int width) {
    return Norm.rms(noise(width, 1, 0.2).plus(1), 1e-3);
  }

  private Norm norm() {
    return new Norm(noise(WIDTH, 1, 0.2).plus(1), noise(WIDTH, 1, 0.2), 1e-3);
  }

  private Linear linear(int outputs, int inputs) {
    return new Linear(noise(outputs, inputs, 1 / Math.sqrt(inputs)), noise(outputs, 1, 0.1));
  }

  private Weight noise(int rows, int columns, double deviation) {
    double[] values = new double[rows * columns];
    for (int i = 0; i < values.length; i++) {
      values[i] = deviation * random.nextGaussian();
    }
    return Weight.of(rows, columns, (row, column) -> values[row * columns + column]);
  }
}
