package org.detbs.corpus.input;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The records of a stream, in any compression, encoding and layout. */
public final class Lines implements Feed<Line>, AutoCloseable {
  private final InputStream raw;
  private final String name;
  private final RecordReader reader;
  private long count;

  /**
   * Takes over a stream, and reads its start.
   *
   * @param live whether the writer may be waiting for an answer to its first line
   */
  public Lines(
      InputStream raw, String name, @Nullable Charset encoding, Layout layout, boolean live) {
    this(raw, name, encoding, layout, live, warning -> {});
  }

  /** {@code warnings} hears of doubts about the input as a whole, maybe more than once. */
  Lines(
      InputStream raw,
      String name,
      @Nullable Charset encoding,
      Layout layout,
      boolean live,
      Consumer<String> warnings) {
    this.raw = raw;
    this.name = name;
    try {
      reader =
          layout.open(
              new DecodedText(Compression.unpack(raw, name), name, encoding, live, warnings));
    } catch (IOException e) {
      close();
      throw unreadable(e);
    } catch (InputException e) {
      close();
      throw e;
    }
  }

  @Override
  public @Nullable Line next() {
    try {
      Line line = reader.next();
      count += line == null ? 0 : 1;
      return line;
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  @Override
  public int size(Line line) {
    return line.size();
  }

  @Override
  public void skip(long lines) {
    try {
      for (long left = lines; left > 0 && reader.skip(); left--) {
        count++;
      }
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  /** Passes over the remaining records, and returns how many there were in all. */
  public long countAll() {
    skip(Long.MAX_VALUE);
    return count;
  }

  /** Closes only the raw stream: a decompressor would wait for a thread that is reading. */
  @Override
  public void close() {
    try {
      raw.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String name() {
    return name;
  }

  private InputException unreadable(IOException e) {
    String cause = e.getMessage() == null ? "it ends too early" : e.getMessage();
    return new InputException(
        name + " is damaged or cut off after line " + count + ": " + cause + "; get it again", e);
  }
}
