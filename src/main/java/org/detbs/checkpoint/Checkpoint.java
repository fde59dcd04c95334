package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.detbs.text.Tokenizer;

/** A model as its files describe it. Weights stay on disk; the caller closes the tokeniser. */
public record Checkpoint(Transformer network, SpecialTokens tokens, Tokenizer tokenizer) {
  /** Reads the checkpoint in a folder, or the one that a file belongs to. */
  public static Checkpoint read(Path path) throws IOException {
    if (!Files.exists(path)) {
      throw new IOException("no model at " + path + ": there is no such file or folder");
    }
    Path folder = Files.isDirectory(path) ? path : folderOf(path);
    if (!Files.exists(folder.resolve("config.json"))) {
      throw new IOException(
          "no model at " + path + ": expected a Marian (OPUS-MT) folder, with a config.json");
    }
    JsonFile config = JsonFile.read(folder.resolve("config.json"));
    String type = config.string("model_type");
    if (!type.equals("marian")) {
      throw config.refuse("the model type '" + type + "' is not supported; 'marian' is");
    }
    return MarianReader.read(folder, config);
  }

  /** Returns the most tokens that the encoder reads. */
  public int sourceLimit() {
    return network.encoder().positions().rows();
  }

  /** Returns the most tokens that the decoder reads. */
  public int targetLimit() {
    return network.decoder().positions().rows();
  }

  private static Path folderOf(Path file) throws IOException {
    Path folder = file.toAbsolutePath().getParent();
    String name = file.getFileName().toString();
    if (folder == null || !(name.equals("config.json") || name.equals("model.safetensors"))) {
      throw new IOException(file + " is not a model; name the folder that holds config.json");
    }
    return folder;
  }
}
