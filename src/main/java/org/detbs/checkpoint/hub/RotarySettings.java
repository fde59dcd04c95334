package org.detbs.checkpoint.hub;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.network.Rotary;

/**
 * Reads the frequencies of rotary positions, with the scaling that stretches them for long
 * contexts. Folders give them as {@code rope_parameters}, or before 2026 as {@code rope_theta} and
 * {@code rope_scaling}.
 *
 * @param model the model's settings
 * @param own those of the rotation
 * @param theta the base of the frequencies
 * @param size of a head
 */
record RotarySettings(JsonFile model, JsonFile own, double theta, int size) {
  static Rotary read(LanguageModelKind kind, JsonFile model, int headSize, boolean slides)
      throws IOException {
    // Gemma 3's sliding layers have a base of their own, and no scaling.
    boolean local = kind == LanguageModelKind.GEMMA3 && slides;
    JsonFile own = new JsonFile(model.file(), new JsonObject());
    if (model.has("rope_scaling") && !local) {
      own = model.object("rope_scaling");
    } else if (model.has("rope_parameters")) {
      own = model.object("rope_parameters");
      String layerType = slides ? "sliding_attention" : "full_attention";
      own = own.has(layerType) ? own.object(layerType) : own;
    }
    double usual = kind == LanguageModelKind.GEMMA3 && !local ? 1e6 : 1e4;
    double theta =
        own.number(
            "rope_theta", model.number(local ? "rope_local_base_freq" : "rope_theta", usual));
    if (own.number("partial_rotary_factor", model.number("partial_rotary_factor", 1)) != 1) {
      throw model.refuse("\"partial_rotary_factor\" is not supported");
    } else if (headSize % 2 != 0 || headSize < 4 || !(theta > 1)) {
      throw model.refuse(
          "rotary positions need an even \"head_dim\" of 4 or more, and a \"rope_theta\" above 1");
    }
    return new RotarySettings(model, own, theta, headSize).rotary(kind);
  }

  private Rotary rotary(LanguageModelKind kind) throws IOException {
    String type = own.string("rope_type", own.string("type", "default"));
    return switch (type) {
      case "default" -> scaled(i -> 1, 1);
      case "linear" -> {
        double factor = positive("factor");
        yield scaled(i -> 1 / factor, 1);
      }
      // Dynamic scaling starts only past the context. Hunyuan's has a fixed alpha instead.
      case "dynamic" -> {
        double alpha =
            kind == LanguageModelKind.HUNYUAN && own.has("alpha") ? positive("alpha") : 1;
        yield scaled(i -> Math.pow(alpha, -2.0 * i / (size - 2)), 1);
      }
      case "llama3" -> llama3();
      case "yarn" -> yarn();
      default ->
          throw own.refuse(
              "the rotary scaling '"
                  + type
                  + "' is not supported; linear, dynamic, llama3 and yarn are");
    };
  }

  /** Slows the pairs that turn few times over the original context, and blends in between. */
  private Rotary llama3() throws IOException {
    double factor = positive("factor");
    double few = positive("low_freq_factor");
    double many = positive("high_freq_factor");
    double context = originalContext();
    return scaled(
        i -> blend(share(context * frequency(i) / (2 * Math.PI), few, many), 1 / factor, 1), 1);
  }

  /** YaRN (Peng et al., 2023) blends by the pair's index, and also scales the attention. */
  private Rotary yarn() throws IOException {
    double factor =
        own.has("factor")
            ? positive("factor")
            : model.number("max_position_embeddings", 0) / originalContext();
    boolean whole = own.flag("truncate", true);
    double fast = pairTurning(own.number("beta_fast", 32));
    double slow = pairTurning(own.number("beta_slow", 1));
    double first = Math.max(whole ? Math.floor(fast) : fast, 0);
    double last = Math.min(whole ? Math.ceil(slow) : slow, size - 1);
    double growth = 0.1 * Math.log(Math.max(factor, 1));
    double numerator = own.number("mscale", 0);
    double denominator = own.number("mscale_all_dim", 0);
    double usual =
        numerator != 0 && denominator != 0
            ? (1 + numerator * growth) / (1 + denominator * growth)
            : 1 + growth;
    return scaled(
        i -> blend(share(i, first, last), 1, 1 / factor), own.number("attention_factor", usual));
  }

  /** Returns the index of the pair that turns so many times over the original context. */
  private double pairTurning(double turns) throws IOException {
    return size * Math.log(originalContext() / (2 * Math.PI * turns)) / (2 * Math.log(theta));
  }

  private double originalContext() throws IOException {
    String key = "original_max_position_embeddings";
    return model.number(key, own.number(key, model.number("max_position_embeddings", 0)));
  }

  private Rotary scaled(IntToDoubleFunction multiplier, double attentionFactor) {
    double[] frequencies = new double[size / 2];
    Arrays.setAll(frequencies, i -> frequency(i) * multiplier.applyAsDouble(i));
    return Rotary.of(frequencies, attentionFactor);
  }

  private double frequency(int pair) {
    return Math.pow(theta, -2.0 * pair / size);
  }

  private double positive(String key) throws IOException {
    double value = own.number(key, 0);
    if (!(value > 0)) {
      throw own.refuse("the rotary scaling needs a \"" + key + "\" above 0");
    }
    return value;
  }

  /** Returns how far a value lies from one bound to the other, from 0 to 1. */
  private static double share(double value, double from, double to) {
    return value <= from ? 0 : value >= to ? 1 : (value - from) / (to - from);
  }

  private static double blend(double share, double from, double to) {
    return from + share * (to - from);
  }
}
