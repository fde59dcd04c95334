package org.detbs.corpus.resume;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonObject;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.detbs.corpus.Tally;
import org.detbs.corpus.input.InputException;

/**
 * How far an output is known to be on disk, and what made it. The names of these components, and of
 * those of {@link RunSettings} and {@link Tally}, are the file's format: docs/corpora.md.
 *
 * @param bytes the length of the output after the tally's last line
 * @param crc the CRC-32C of those bytes
 */
record ResumeState(
    int version, RunSettings recipe, int windowLines, Tally tally, long bytes, long crc) {
  /** Version 1 has the same fields, but lists other files of a model: see {@link ModelContents}. */
  static final int VERSION = 2;

  private static final Gson GSON =
      new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create();

  ResumeState {
    Objects.requireNonNull(recipe);
    if (version < 1 || windowLines < 1 || tally.lines() < 0 || bytes < 0) {
      throw new IllegalArgumentException("a count is out of range");
    }
  }

  static ResumeState read(Path file) throws IOException {
    String text = new String(Files.readAllBytes(file), UTF_8);
    int version;
    try {
      JsonObject json = GSON.fromJson(text, JsonObject.class);
      version = json.get("version").getAsInt();
      if (version <= VERSION) {
        return GSON.fromJson(json, ResumeState.class);
      }
    } catch (RuntimeException e) {
      throw new InputException(file + " is damaged; start again with --overwrite", e);
    }
    throw new InputException(
        file + " has format version " + version + "; resume with the later detbs that wrote it");
  }

  /** Keeps the version, because the recipe is still the one with which the run started. */
  ResumeState after(Tally done, long length, long checksum) {
    return new ResumeState(version, recipe, windowLines, done, length, checksum);
  }

  /** Writes a draft and renames it, so that a crash leaves either the old state or the new. */
  void write(Path file, Path draft) throws IOException {
    try (FileOutputStream out = new FileOutputStream(draft.toFile())) {
      out.write((GSON.toJson(this) + "\n").getBytes(UTF_8));
      out.getFD().sync();
    }
    Files.move(draft, file, ATOMIC_MOVE);
  }
}
