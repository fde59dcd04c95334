package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Safetensors;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.io.TorchFile;

/** The weights of a Hugging Face folder: safetensors or pickles, whole or in shards. */
final class HubWeights {
  private static final String INDEX = ".index.json";

  private HubWeights() {}

  static Tensors read(Path folder) throws IOException {
    Path file = main(folder);
    return file.toString().endsWith(INDEX) ? shards(folder, JsonFile.read(file)) : whole(file);
  }

  /** Returns the file of weights, or the index and its shards. */
  static Set<Path> files(Path folder) throws IOException {
    Path file = main(folder);
    Set<Path> files = new TreeSet<>(Set.of(file));
    if (file.toString().endsWith(INDEX)) {
      JsonFile places = JsonFile.read(file).object("weight_map");
      for (String name : places.keys()) {
        files.add(folder.resolve(shardOf(places, name)));
      }
    }
    return files;
  }

  private static String shardOf(JsonFile places, String tensor) throws IOException {
    String file = places.string(tensor);
    // By its spelling, not by where it leads: in the cache, every file is a link to elsewhere.
    if (!file.matches("\\w[\\w.-]*")) {
      throw places.refuse("the shard '" + file + "' is not the name of a file in this folder");
    }
    return file;
  }

  private static Path main(Path folder) throws IOException {
    String safe = "model.safetensors";
    String pickled = "pytorch_model.bin";
    return ModelFiles.firstOf(folder, safe, safe + INDEX, pickled, pickled + INDEX)
        .orElseThrow(() -> new IOException(folder + " has neither " + safe + " nor " + pickled));
  }

  private static Tensors whole(Path file) throws IOException {
    if (file.toString().endsWith(".safetensors")) {
      return Safetensors.read(file);
    }
    TorchFile pickle = TorchFile.read(file);
    return pickle.tensors(pickle.root());
  }

  private static Tensors shards(Path folder, JsonFile index) throws IOException {
    JsonFile places = index.object("weight_map");
    Map<String, Tensors> shards = new HashMap<>();
    Map<String, Tensors.Stored> all = new HashMap<>();
    for (String name : places.keys()) {
      String file = shardOf(places, name);
      Tensors shard = shards.get(file);
      if (shard == null) {
        shard = whole(folder.resolve(file));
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
}
