package org.detbs.checkpoint;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import org.detbs.checkpoint.reader.ReadOptions;

/** Captures what the readers tell the user. */
final class Said {
  private Said() {}

  /** Reads a model twice, and returns what was logged. */
  static String onReadingTwice(Path model, ReadOptions options) throws IOException {
    PrintStream before = System.err;
    ByteArrayOutputStream logged = new ByteArrayOutputStream();
    System.setErr(new PrintStream(logged, true, UTF_8));
    try {
      Checkpoints.read(model, options).tokenizer().close();
      Checkpoints.read(model, options).tokenizer().close();
    } finally {
      System.setErr(before);
    }
    return logged.toString(UTF_8);
  }
}
