package org.detbs.model;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.detbs.network.FeedForward;
import org.detbs.network.HeadNorms;
import org.detbs.network.Norms;
import org.detbs.network.Rotary;
import org.detbs.network.Scores;
import org.detbs.network.Ssru;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;

/** A Transformer computed from its definition: one whole sequence, in doubles, with no cache. */
final class SlowTransformer {
  private final IdentityHashMap<Weight, float[]> values = new IdentityHashMap<>();
  private final Transformer network;
  private final int pad;

  SlowTransformer(Transformer network, int pad) {
    this.network = network;
    this.pad = pad;
  }

  /** Returns the log-probability of each token but the first. */
  double[] logProbs(int[] source, int[] tokens) {
    double[][] encoded = network.hasEncoder() ? run(network.encoder(), source, null, true) : null;
    double[][] states = run(network.decoder(), tokens, encoded, false);
    return vector(
        tokens.length - 1,
        t -> {
          double[] state = vector(states[t].length, i -> states[t][i] * network.stateScale());
          double[] raw = linear(network.output(), state);
          double[] odds =
              vector(raw.length, v -> v == pad ? 0 : Math.exp(cap(raw[v], network.logitCap())));
          return Math.log(odds[tokens[t + 1]] / Arrays.stream(odds).sum());
        });
  }

  private double[][] run(Stack stack, int[] tokens, double[][] encoded, boolean isEncoder) {
    double[][] x =
        rows(tokens.length, t -> norm(stack.embeddingNorm(), embed(stack, tokens[t], t)));
    for (Layer layer : stack.layers()) {
      x =
          block(
              layer.self().norms(),
              x,
              y ->
                  layer.self() instanceof Ssru cell
                      ? recur(cell, y)
                      : attend((Attention) layer.self(), y, y, !isEncoder));
      if (layer.source() != null) {
        x = block(layer.source().norms(), x, y -> attend(layer.source(), y, encoded, false));
      }
      x = block(layer.feedForward().norms(), x, y -> each(y, v -> feed(layer.feedForward(), v)));
    }
    return each(x, v -> norm(stack.finalNorm(), v));
  }

  private double[] embed(Stack stack, int token, int position) {
    double scale = stack.startsFromZeros() && position == 0 ? 0 : stack.embeddingScale();
    return vector(
        stack.width(),
        i ->
            scale * at(stack.embedding(), token, i)
                + (stack.positions() == null ? 0 : at(stack.positions(), position, i)));
  }

  private double[][] block(Norms norms, double[][] x, UnaryOperator<double[][]> f) {
    double[][] y =
        each(f.apply(each(x, v -> norm(norms.input(), v))), v -> norm(norms.output(), v));
    return rows(x.length, t -> norm(norms.sum(), vector(x[t].length, i -> x[t][i] + y[t][i])));
  }

  private double[][] recur(Ssru unit, double[][] x) {
    double[] cell = new double[x[0].length];
    double[][] result = new double[x.length][];
    for (int t = 0; t < x.length; t++) {
      double[] input = linear(unit.input(), x[t]);
      double[] forget = linear(unit.forget(), x[t]);
      for (int i = 0; i < cell.length; i++) {
        double f = 1 / (1 + Math.exp(-forget[i]));
        cell[i] = f * cell[i] + (1 - f) * input[i];
      }
      result[t] = vector(cell.length, i -> Math.max(cell[i], 0));
    }
    return result;
  }

  private double[][] attend(Attention a, double[][] x, double[][] memory, boolean causal) {
    int size = a.headSize();
    Scores rule = a.scores();
    double[][] q = each(x, v -> linear(a.query(), v));
    double[][] k = each(memory, v -> linear(a.key(), v));
    double[][] v = each(memory, m -> linear(a.value(), m));
    double[][] result = new double[x.length][a.heads() * size];
    for (int h = 0; h < a.heads(); h++) {
      int own = h * size;
      int shared = h / (a.heads() / a.keyHeads()) * size;
      double[][] keys = rows(k.length, j -> head(a, k[j], shared, j, false));
      for (int t = 0; t < x.length; t++) {
        double[] query = head(a, q[t], own, t, true);
        double[] odds = new double[keys.length];
        for (int j = 0; j < keys.length; j++) {
          if (causal && (j > t || (rule.window() > 0 && t - j >= rule.window()))) {
            continue;
          }
          double dot = 0;
          for (int i = 0; i < size; i++) {
            dot += query[i] * keys[j][i];
          }
          double bias =
              rule.bias() == null
                  ? 0
                  : at(rule.bias().table(), rule.bias().bucket(j - t, !causal), h);
          odds[j] = Math.exp(cap(dot * rule.scale(), rule.cap()) + bias);
        }
        double total = Arrays.stream(odds).sum();
        for (int j = 0; j < keys.length; j++) {
          for (int i = 0; i < size; i++) {
            result[t][own + i] += odds[j] / total * v[j][shared + i];
          }
        }
      }
    }
    return each(result, y -> linear(a.output(), y));
  }

  private double[] head(Attention a, double[] row, int first, int position, boolean isQuery) {
    double[] x = Arrays.copyOfRange(row, first, first + a.headSize());
    HeadNorms norms = a.headNorms();
    Norm norm = norms == null ? null : isQuery ? norms.query() : norms.key();
    return norms != null && norms.afterRotation()
        ? norm(norm, rotate(a.rotary(), x, position))
        : rotate(a.rotary(), norm(norm, x), position);
  }

  private static double[] rotate(Rotary rotary, double[] x, int position) {
    if (rotary == null) {
      return x;
    }
    int half = x.length / 2;
    return vector(
        x.length,
        i -> {
          double angle = position * rotary.frequencies().get(i % half);
          double partner = i < half ? -x[i + half] : x[i - half];
          return rotary.factor() * (x[i] * Math.cos(angle) + partner * Math.sin(angle));
        });
  }

  private double[] feed(FeedForward feed, double[] x) {
    double[] hidden = linear(feed.expand(), x);
    double[] by = feed.multiplier() == null ? null : linear(feed.multiplier(), x);
    return linear(
        feed.contract(),
        vector(
            hidden.length, i -> activate(feed.activation(), hidden[i]) * (by == null ? 1 : by[i])));
  }

  private static double activate(Activation activation, double z) {
    return switch (activation) {
      case RELU -> Math.max(z, 0);
      case SWISH -> z / (1 + Math.exp(-z));
      case GELU -> z * normalBelow(z);
      case GELU_TANH ->
          z / 2 * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (z + 0.044715 * z * z * z)));
    };
  }

  /** The series 1/2 + density(z) (z + z^3 / 3 + z^5 / 15 + ...). */
  private static double normalBelow(double z) {
    double sum = 0;
    double term = z;
    for (int n = 3; Math.abs(term) > 1e-12; n += 2) {
      sum += term;
      term *= z * z / n;
    }
    return 0.5 + sum * Math.exp(-z * z / 2) / Math.sqrt(2 * Math.PI);
  }

  private double[] norm(Norm norm, double[] x) {
    if (norm == null) {
      return x;
    }
    double mean = norm.centred() ? Arrays.stream(x).sum() / x.length : 0;
    double square = Arrays.stream(x).map(v -> (v - mean) * (v - mean)).sum() / x.length;
    double scale = 1 / Math.sqrt(square + norm.epsilon());
    return vector(
        x.length, i -> (x[i] - mean) * scale * at(norm.gain(), i, 0) + at(norm.bias(), i, 0));
  }

  private double[] linear(Linear linear, double[] x) {
    float[] weight = all(linear.weight());
    float[] bias = all(linear.bias());
    double[] y = new double[bias.length];
    for (int o = 0; o < y.length; o++) {
      y[o] = bias[o];
      for (int i = 0; i < x.length; i++) {
        y[o] += weight[o * x.length + i] * x[i];
      }
    }
    return y;
  }

  private static double cap(double x, double cap) {
    return cap == 0 ? x : cap * Math.tanh(x / cap);
  }

  private double at(Weight weight, int row, int column) {
    return all(weight)[row * weight.columns() + column];
  }

  private float[] all(Weight weight) {
    return values.computeIfAbsent(
        weight,
        key -> {
          try {
            return key.toArray();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  private static double[] vector(int size, IntToDoubleFunction value) {
    double[] vector = new double[size];
    Arrays.setAll(vector, value);
    return vector;
  }

  private static double[][] rows(int count, IntFunction<double[]> row) {
    return IntStream.range(0, count).mapToObj(row).toArray(double[][]::new);
  }

  private static double[][] each(double[][] x, UnaryOperator<double[]> f) {
    return rows(x.length, t -> f.apply(x[t]));
  }
}
