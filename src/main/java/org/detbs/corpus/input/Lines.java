package org.detbs.corpus.input;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** The sentences of a stream in any compression, encoding and layout: one for each line. */
public final class Lines implements Feed<Line>, AutoCloseable {
  private final InputStream raw;
  private final String name;
  private final LineReader reader;
  private final Layout layout;
  private long count;

  /**
   * Takes over a stream, and reads its start.
   *
   * @param live whether the writer may be waiting for an answer to its first line
   */
  public Lines(
      InputStream raw, String name, @Nullable Charset encoding, Layout layout, boolean live) {
    this.raw = raw;
    this.name = name;
    try {
      reader = new LineReader(Compression.unpack(raw, name), name, encoding, layout.limit(), live);
      Line header = layout.hasHeader() ? reader.next() : null;
      this.layout = header == null ? layout : layout.under(header.require(name, 1), name);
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
    Line line = read();
    if (line == null || line.error() != null) {
      return line;
    }
    return line.text().isBlank() ? Line.of("") : layout.parse(line);
  }

  @Override
  public int size(Line line) {
    return line.size();
  }

  @Override
  public void skip(long lines) {
    long left = lines;
    while (left > 0 && read() != null) {
      left--;
    }
  }

  /** Passes over the remaining lines, and returns how many there were in all. */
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

  private @Nullable Line read() {
    try {
      Line line = reader.next();
      count += line == null ? 0 : 1;
      return line;
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  private InputException unreadable(IOException e) {
    String cause = e.getMessage() == null ? "it ends too early" : e.getMessage();
    return new InputException(
        name + " is damaged or cut off after line " + count + ": " + cause + "; get it again", e);
  }
}
