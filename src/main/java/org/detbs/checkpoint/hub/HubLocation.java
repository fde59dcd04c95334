package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Splitters;
import org.jspecify.annotations.Nullable;

/**
 * Where a Hugging Face model lies.
 *
 * @param base the folder with config.json and the weights
 * @param adapter the folder of the adapter to merge, which may be the same, or null
 */
record HubLocation(Path base, @Nullable Path adapter) {
  private static final String[] VOCABULARIES = {
    TokenizerFiles.JSON, "vocab.json", "vocab-src.json", "spiece.model", Splitters.PIECE_MODEL
  };

  /**
   * Finds the base model and the adapter.
   *
   * @param folder a model's folder or an adapter's
   * @param named the adapter that the user named apart from it, or null
   */
  static HubLocation find(Path folder, @Nullable Path named, HubCache cache) throws IOException {
    Path base = folder;
    Path adapter = named == null ? null : adapterFolder(named, cache);
    if (hasAdapter(folder)) {
      adapter = only(adapter, folder);
      if (!Files.exists(folder.resolve(HubFolder.CONFIG)) || !HubWeights.areIn(folder)) {
        base = baseOf(folder, cache);
      }
    }
    return new HubLocation(base, hasAdapter(base) ? only(adapter, base) : adapter);
  }

  /**
   * Returns the folders that may hold the tokeniser's files. A tokeniser that was saved with the
   * adapter replaces the base's whole, so that no older file overrides one of its own.
   */
  List<Path> folders() {
    if (adapter == null) {
      return List.of(base);
    }
    boolean whole = ModelFiles.firstOf(adapter, VOCABULARIES).isPresent();
    return whole && Files.exists(adapter.resolve("tokenizer_config.json"))
        ? List.of(adapter)
        : List.of(adapter, base);
  }

  private static boolean hasAdapter(Path folder) {
    return Files.exists(folder.resolve(Adapter.CONFIG));
  }

  private static Path only(@Nullable Path one, Path other) throws IOException {
    if (one != null && !Files.isSameFile(one, other)) {
      throw new IOException(
          (other + " holds an adapter, and so does " + one)
              + "; only one can be merged, so name a base model that has none");
    }
    return other;
  }

  private static Path adapterFolder(Path named, HubCache cache) throws IOException {
    Path path = Files.exists(named) ? named : cache.find(named).orElse(named);
    Path folder = Files.isRegularFile(path) ? ModelFiles.folderOf(path) : path;
    if (!hasAdapter(folder)) {
      throw new IOException(
          "no adapter at " + named + ": expected a folder with an " + Adapter.CONFIG);
    }
    return folder;
  }

  /** A relative path is tried from the working folder, as peft does, and then from the adapter. */
  private static Path baseOf(Path adapter, HubCache cache) throws IOException {
    JsonFile config = JsonFile.read(adapter.resolve(Adapter.CONFIG));
    String remedy = "name the base model with --model, and this folder with --adapter";
    String name = config.string("base_model_name_or_path", "");
    if (name.isBlank()) {
      throw config.refuse("the adapter does not name its base model; " + remedy);
    }
    List<Path> places = new ArrayList<>();
    try {
      places.addAll(List.of(Path.of(name), adapter.resolve(name)));
    } catch (InvalidPathException e) {
      throw config.refuse("its base model's name cannot be a path here; " + remedy);
    }
    cache.find(name, config.string("revision", "main")).ifPresent(places::add);
    for (Path place : places) {
      if (Files.exists(place.resolve(HubFolder.CONFIG))) {
        return place;
      }
    }
    throw config.refuse(
        ("the adapter's base model is " + name + ", but there is no model at that path")
            + (cache.advice(name) + "; or " + remedy));
  }
}
