package org.detbs.checkpoint.reader;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.checkpoint.io.ModelFiles;

/** llama.cpp's format, in which many language models are offered, and which is not read. */
public final class Gguf {
  private static final String NAME = "(?i).*\\.gguf";

  private Gguf() {}

  /**
   * Refuses a GGUF file, or a folder that has one. It is called once no other weights are found.
   */
  public static void refuseAt(Path path) throws IOException {
    List<Path> files = Files.isDirectory(path) ? ModelFiles.matching(path, NAME) : List.of(path);
    if (!files.isEmpty() && files.get(0).toString().matches(NAME)) {
      throw new IOException(
          (files.get(0)
                  + " is a GGUF file, which is not supported; download the model's original folder, with")
              + " its safetensors, and use --precision int8 on the CPU or fp16 on a GPU");
    }
  }
}
