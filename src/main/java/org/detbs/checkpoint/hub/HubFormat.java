package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;

/** A folder that transformers saved. Its config.json or its weights also stand for the folder. */
public final class HubFormat implements ModelFormat {
  private static final String STANDS_FOR_FOLDER =
      "config\\.json|(pytorch_model(-\\d+-of-\\d+)?\\.bin|model(-\\d+-of-\\d+)?\\.safetensors)"
          + "(\\.index\\.json)?";

  @Override
  public String mark() {
    return "a config.json (Hugging Face)";
  }

  @Override
  public boolean holds(Path path) {
    return (Files.isDirectory(path)
            || String.valueOf(path.getFileName()).matches(STANDS_FOR_FOLDER))
        && Files.exists(folder(path).resolve("config.json"))
        && !Files.exists(folder(path).resolve("model.bin"));
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) throws IOException {
    Path folder = folder(path);
    List<Path> files = new ArrayList<>(HubWeights.files(folder));
    Stream.of(
            "config.json",
            "generation_config.json",
            "tokenizer_config.json",
            "special_tokens_map.json",
            "tokenizer.json",
            "tokenization_small100.py",
            "vocab.json",
            "target_vocab.json",
            "vocab-src.json",
            "vocab-tgt.json",
            "merges.txt",
            "source.spm",
            "target.spm",
            Splitters.PIECE_MODEL)
        .map(folder::resolve)
        .filter(Files::exists)
        .forEach(files::add);
    return files.stream().sorted().toList();
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    return HubFolder.read(folder(path), splitters);
  }

  private static Path folder(Path path) {
    return Files.isDirectory(path) ? path : ModelFiles.folderOf(path);
  }
}
