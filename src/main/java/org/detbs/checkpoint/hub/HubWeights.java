package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeSet;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Safetensors;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.io.TorchFile;
import org.detbs.checkpoint.reader.Gguf;
import org.detbs.network.Weight;

/** A Hugging Face model's weights, with its adapter merged if it has one. */
final class HubWeights {
  private static final String INDEX = ".index.json";
  private static final String SAFE = "model.safetensors";
  private static final String PICKLED = "pytorch_model.bin";
  private static final String[] USUAL_NAMES = {SAFE, SAFE + INDEX, PICKLED, PICKLED + INDEX};
  private static final int COMPARED_AT_ONCE = 1 << 18;

  private final Tensors base;
  private final Adapter adapter;
  private final Tensors merged;

  private HubWeights(Tensors base, Adapter adapter) throws IOException {
    this.base = base;
    this.adapter = adapter;
    merged = adapter.mergedInto(base);
  }

  static HubWeights read(HubLocation location, JsonFile config) throws IOException {
    Path folder = location.base();
    Path file = main(folder, config);
    Tensors base = file.toString().endsWith(INDEX) ? shards(JsonFile.read(file)) : whole(file);
    Path adapter = location.adapter();
    return new HubWeights(
        withModelPrefix(base), adapter == null ? Adapter.none(folder) : Adapter.read(adapter));
  }

  static boolean areIn(Path folder) {
    return ModelFiles.firstOf(folder, USUAL_NAMES).isPresent();
  }

  /** Returns the file of weights, or the index and its shards. */
  static Set<Path> files(Path folder, JsonFile config) throws IOException {
    Path file = main(folder, config);
    Set<Path> files = new TreeSet<>(Set.of(file));
    if (file.toString().endsWith(INDEX)) {
      JsonFile places = JsonFile.read(file).object("weight_map");
      for (String name : places.keys()) {
        files.add(namedIn(places, name));
      }
    }
    return files;
  }

  Tensors tensors() {
    return merged;
  }

  /** Returns the number of tokens in the embeddings that an adapter brings, if it does. */
  OptionalInt resizedVocabulary() throws IOException {
    return adapter.vocabularySize();
  }

  /**
   * Reads embeddings and output layers that may be tied to each other. A file need hold only one of
   * a group of tied tensors, under any of their names. Like transformers, this uses each tensor
   * that the file does hold, even where the settings say that it is tied to another.
   *
   * @param names for each matrix, its own name and then the names of those that it is tied to
   * @return the matrices; those with equal values are the same object, and so are loaded once
   */
  List<Weight> embeddings(int rows, int columns, List<List<String>> names) throws IOException {
    List<Weight> matrices = new ArrayList<>();
    for (List<String> tied : names) {
      Weight matrix = adapter.embedding(base, tied, rows, columns);
      for (Weight earlier : new LinkedHashSet<>(matrices)) {
        if (haveSameValues(earlier, matrix)) {
          matrix = earlier;
          break;
        }
      }
      matrices.add(matrix);
    }
    return matrices;
  }

  /** Reads one file of tensors: safetensors, or a pickle. */
  static Tensors whole(Path file) throws IOException {
    if (file.toString().endsWith(".safetensors")) {
      return Safetensors.read(file);
    }
    TorchFile pickle = TorchFile.read(file);
    return pickle.tensors(pickle.root());
  }

  private static boolean haveSameValues(Weight one, Weight other) throws IOException {
    if (one.equals(other)) {
      return true;
    }
    int step = Math.min(one.rows(), Math.max(1, COMPARED_AT_ONCE / one.columns()));
    FloatBuffer left = FloatBuffer.allocate(step * one.columns());
    FloatBuffer right = FloatBuffer.allocate(left.capacity());
    for (int row = 0; row < one.rows(); row += step) {
      int count = Math.min(step, one.rows() - row);
      one.slice(row, count).read(left.clear());
      other.slice(row, count).read(right.clear());
      if (!left.flip().equals(right.flip())) {
        return false;
      }
    }
    return true;
  }

  private static Path main(Path folder, JsonFile config) throws IOException {
    if (config.has("transformers_weights")) {
      return namedIn(config, "transformers_weights");
    }
    Optional<Path> usual = ModelFiles.firstOf(folder, USUAL_NAMES);
    if (usual.isEmpty()) {
      Gguf.refuseAt(folder);
      throw new IOException(folder + " has neither " + SAFE + " nor " + PICKLED);
    }
    return usual.get();
  }

  /** Returns the file that a setting names, which must lie beside the settings. */
  private static Path namedIn(JsonFile settings, String key) throws IOException {
    String file = settings.string(key);
    // Judged by its spelling, not by where it leads: in the cache, every file is a link.
    if (!file.matches("\\w[\\w.-]*")) {
      throw settings.refuse("'" + file + "' is not the name of a file in this folder");
    }
    return settings.file().resolveSibling(file);
  }

  private static Tensors shards(JsonFile index) throws IOException {
    JsonFile places = index.object("weight_map");
    Map<Path, Tensors> shards = new HashMap<>();
    Map<String, Tensors.Stored> all = new HashMap<>();
    for (String name : places.keys()) {
      Path file = namedIn(places, name);
      Tensors shard = shards.get(file);
      if (shard == null) {
        shard = whole(file);
        shards.put(file, shard);
      }
      Tensors.Stored stored = shard.byName().get(name);
      if (stored == null) {
        throw new IOException(shard.file() + " has no tensor " + name + ", which the index lists");
      }
      all.put(name, stored);
    }
    return new Tensors(index.file(), all);
  }

  /** A model that was saved without its output layer, as bart-base was, lacks "model." in names. */
  private static Tensors withModelPrefix(Tensors tensors) {
    if (!tensors.hasAnyUnder("decoder.layers.") && !tensors.hasAnyUnder("layers.")) {
      return tensors;
    }
    Map<String, Tensors.Stored> renamed = new HashMap<>();
    tensors
        .byName()
        .forEach(
            (name, stored) -> {
              boolean outside = name.matches("(model|lm_head)\\..*|final_logits_bias");
              renamed.put(outside ? name : "model." + name, stored);
            });
    return new Tensors(tensors.file(), renamed);
  }
}
