package org.detbs.corpus;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lines of UTF-8 text, split at LF alone as other decoders split them, and stripped. */
public final class Lines {
  private final InputStream in;
  private final String name;
  private long number;

  private Lines(InputStream in, String name) {
    this.in = new BufferedInputStream(in);
    this.name = name;
  }

  /** Reads a whole file into memory. */
  public static List<String> readAll(Path file) {
    try (Stream<String> lines = of(file)) {
      return lines.toList();
    }
  }

  /** Reads a file lazily. The caller closes the stream. */
  public static Stream<String> of(Path file) {
    if (!Files.exists(file) || Files.isDirectory(file)) {
      throw new InputException(file + (Files.exists(file) ? " is a folder" : ": no such file"));
    }
    try {
      return of(Files.newInputStream(file), file.toString());
    } catch (IOException e) {
      throw new InputException("cannot read " + file + ": " + e, e);
    }
  }

  public static Stream<String> of(InputStream in, String name) {
    Lines lines = new Lines(in, name);
    return Stream.iterate(lines.next(), Objects::nonNull, last -> lines.next())
        .onClose(lines::close);
  }

  private @Nullable String next() {
    number++;
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      int b = in.read();
      if (b < 0) {
        return null;
      }
      for (; b >= 0 && b != '\n'; b = in.read()) {
        bytes.write(b);
      }
      String line = UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes.toByteArray())).toString();
      line = number == 1 && line.startsWith("\uFEFF") ? line.substring(1) : line;
      return Normalizer.normalize(line, Normalizer.Form.NFC).strip();
    } catch (CharacterCodingException e) {
      throw new InputException(name + ": line " + number + " is not UTF-8", e);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void close() {
    try {
      in.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
