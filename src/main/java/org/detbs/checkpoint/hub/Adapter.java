package org.detbs.checkpoint.hub;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.Weight;

/**
 * A LoRA adapter as peft saves it. It holds a low-rank update for some of the base model's
 * matrices, and may hold whole tensors that replace the base's: biases, or resized embeddings.
 */
final class Adapter {
  static final String CONFIG = "adapter_config.json";

  private static final String PREFIX = "base_model.model.";
  private static final Pattern FACTOR =
      Pattern.compile("(.+)\\.lora_(?:([AB])\\.weight|embedding_([AB]))");

  /** The tensors that may be tied to each other, and so be absent from the base's file. */
  private static final Pattern EMBEDDING =
      Pattern.compile("(.*\\.)?(shared|embed_tokens|lm_head|output_projection)\\.weight");

  /** With the embeddings, peft saves these beside the tensor that it uses. */
  private static final String SPARE_COPY = ".*\\.(original_module|modules_to_save)\\.(weight|bias)";

  private final AdapterSettings settings;
  private final Tensors file;

  // Both go by the name of the base's tensor.
  private final Map<String, Factors> updates = new TreeMap<>();
  private final Tensors replacements;

  /** The names of an update's two factors. An embedding's update is stored transposed. */
  private record Factors(String a, String b, boolean transposed) {}

  private Adapter(AdapterSettings settings, Tensors file) throws IOException {
    this.settings = settings;
    this.file = file;
    replacements = new Tensors(file.file(), new TreeMap<>());
    for (Map.Entry<String, Tensors.Stored> entry : file.byName().entrySet()) {
      String stored = entry.getKey();
      String name = stored.startsWith(PREFIX) ? stored.substring(PREFIX.length()) : stored;
      Matcher factor = FACTOR.matcher(name);
      if (factor.matches()) {
        boolean transposed = factor.group(3) != null;
        String form =
            stored.substring(0, stored.lastIndexOf(".lora_"))
                + (transposed ? ".lora_embedding_" : ".lora_");
        String end = transposed ? "" : ".weight";
        updates.put(
            factor.group(1) + ".weight",
            new Factors(form + "A" + end, form + "B" + end, transposed));
      } else if (name.contains(".lora_")) {
        throw file.refuse("the adapter has " + stored + ", which plain LoRA does not");
      } else if (!name.matches(SPARE_COPY)) {
        replacements.byName().put(name.replace(".base_layer.", "."), entry.getValue());
      }
    }
  }

  static Adapter read(Path folder) throws IOException {
    AdapterSettings settings = AdapterSettings.read(folder.resolve(CONFIG));
    Adapter adapter = new Adapter(settings, HubWeights.whole(weightsIn(folder)));
    if (adapter.updates.isEmpty()) {
      throw adapter.file.refuse("the adapter has no LoRA weights");
    }
    return adapter;
  }

  /** Returns the adapter that changes nothing. */
  static Adapter none(Path folder) throws IOException {
    return new Adapter(
        new AdapterSettings(new JsonFile(folder, new JsonObject())), new Tensors(folder, Map.of()));
  }

  static List<Path> files(Path folder) throws IOException {
    return List.of(folder.resolve(CONFIG), weightsIn(folder));
  }

  /** Returns the base's tensors with this adapter applied to all but the embeddings. */
  Tensors mergedInto(Tensors base) throws IOException {
    Map<String, Tensors.Stored> all = new HashMap<>(base.byName());
    for (Map.Entry<String, Tensors.Stored> replacement : replacements.byName().entrySet()) {
      if (!isEmbedding(replacement.getKey())) {
        long[] shape = fitting(base, replacement.getKey()).shape();
        if (!Arrays.equals(shape, replacement.getValue().shape())) {
          throw otherBase(base, "its " + replacement.getKey() + " has another shape");
        }
        all.put(replacement.getKey(), replacement.getValue());
      }
    }
    Tensors replaced = new Tensors(base.file(), Map.copyOf(all));
    for (String name : updates.keySet()) {
      if (!isEmbedding(name)) {
        long[] stored = fitting(base, name).shape();
        int[] shape = base.shape(name, 2);
        Weight merged = updated(base, name, replaced.matrix(name, shape[0], shape[1]));
        all.put(name, new Tensors.Stored(stored, (rows, columns) -> merged));
      }
    }
    return new Tensors(base.file(), all);
  }

  /**
   * Returns an embedding or output layer as peft runs it: an update applies to its own module, and
   * not to those tied to it.
   *
   * @param tied the matrix's name, and then the names of those that it is tied to
   */
  Weight embedding(Tensors base, List<String> tied, int rows, int columns) throws IOException {
    String own = tied.get(0);
    for (String name : tied) {
      // No layer runs the module "shared", so what is saved under its name is for those tied to it.
      if (replacements.has(name)
          && (name.equals(own)
              || module(name).endsWith("shared")
              || !settings.isUntiedCopy(module(name)))) {
        return updated(base, own, replacements.matrix(name, rows, columns));
      }
    }
    String stored = base.firstOf(tied.toArray(String[]::new));
    return updated(base, own, base.matrix(stored, rows, columns));
  }

  /** Returns the number of tokens in the embeddings that this adapter brings, if it does. */
  OptionalInt vocabularySize() throws IOException {
    for (String name : replacements.byName().keySet()) {
      if (isEmbedding(name)) {
        return OptionalInt.of(replacements.shape(name, 2)[0]);
      }
    }
    return OptionalInt.empty();
  }

  private Weight updated(Tensors base, String name, Weight weight) throws IOException {
    Factors factors = updates.get(name);
    if (factors == null) {
      return weight;
    }
    int[] a = file.shape(factors.a(), 2);
    int[] b = file.shape(factors.b(), 2);
    int rank = a[0];
    int rows = factors.transposed() ? a[1] : b[0];
    int columns = factors.transposed() ? b[0] : a[1];
    if (rows != weight.rows() || columns != weight.columns()) {
      throw otherBase(base, "its " + name + " has another shape");
    }
    return new Weight(
        rows,
        columns,
        new LowRankUpdate(
            weight,
            file.matrix(factors.a(), rank, a[1]),
            file.matrix(factors.b(), b[0], rank),
            factors.transposed(),
            (float) settings.scale(module(name), rank)));
  }

  private Tensors.Stored fitting(Tensors base, String name) throws IOException {
    Tensors.Stored stored = base.byName().get(name);
    if (stored == null) {
      throw otherBase(base, "that has no tensor " + name);
    }
    return stored;
  }

  private IOException otherBase(Tensors base, String reason) {
    return file.refuse("the adapter was not made for " + base.file() + ": " + reason);
  }

  private static boolean isEmbedding(String name) {
    return EMBEDDING.matcher(name).matches();
  }

  private static String module(String weight) {
    return weight.substring(0, weight.lastIndexOf('.'));
  }

  private static Path weightsIn(Path folder) throws IOException {
    String safe = "adapter_model.safetensors";
    String pickled = "adapter_model.bin";
    return ModelFiles.firstOf(folder, safe, pickled)
        .orElseThrow(() -> new IOException(folder + " has neither " + safe + " nor " + pickled));
  }
}
