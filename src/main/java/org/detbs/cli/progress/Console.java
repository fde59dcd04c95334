package org.detbs.cli.progress;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import org.detbs.corpus.StreamSink;
import org.detbs.corpus.format.Escapes;
import org.detbs.corpus.input.Compression;

/**
 * A run's standard streams. Text is UTF-8 in any locale.
 *
 * @param out unlike {@code System.out}, it reports a failed write
 */
public record Console(
    InputStream in,
    OutputStream out,
    PrintStream err,
    boolean outIsTerminal,
    boolean errIsTerminal) {

  static final String CLEAR_LINE = "\r\u001b[K";

  public static Console ofProcess() {
    // Java cannot ask of each stream whether it is a terminal, so the launcher says.
    String terminals = System.getProperty("detbs.terminals", "");
    return new Console(
        System.in,
        new FileOutputStream(FileDescriptor.out),
        new PrintStream(new FileOutputStream(FileDescriptor.err), true, StandardCharsets.UTF_8),
        terminals.contains("1"),
        terminals.contains("2"));
  }

  /** Writes a short result to standard output. */
  public void print(String text) throws IOException {
    new StreamSink(out, Compression.NONE, 1).print(text);
  }

  /** Writes one line to standard error, in place of a progress bar if there is one. */
  public void say(String message) {
    err.print((errIsTerminal ? CLEAR_LINE : "") + "detbs: " + Escapes.printable(message) + "\n");
    err.flush();
  }
}
