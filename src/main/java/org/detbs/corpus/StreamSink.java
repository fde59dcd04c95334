package org.detbs.corpus;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.util.Objects;
import org.detbs.corpus.input.Compression;

/** Standard output, a pipe or a device. Each window is passed on at once. */
public record StreamSink(OutputStream out, Compression compression, int windowLines)
    implements Sink {
  /** The program that reads the pipe has closed it, as {@code head} does. That is no failure. */
  public static final class ReaderLeft extends IOException {
    private static final long serialVersionUID = 1;

    private ReaderLeft(IOException cause) {
      super(cause);
    }
  }

  @Override
  public void write(byte[] window, Tally tally) throws IOException {
    try {
      out.write(window);
      out.flush();
    } catch (IOException e) {
      throw isBrokenPipe(e) ? new ReaderLeft(e) : e;
    }
  }

  /** Writes text other than a corpus's records, such as a report. */
  public void print(String text) throws IOException {
    write(compression.pack(text.getBytes(UTF_8)), Tally.NONE);
  }

  @Override
  public void close() throws IOException {
    out.close();
  }

  /**
   * Java reports a broken pipe only by the system's message, which is in the user's language. So
   * this breaks a pipe of its own, and compares the two messages.
   */
  private static boolean isBrokenPipe(IOException failure) throws IOException {
    Pipe pipe = Pipe.open();
    pipe.source().close();
    try (Pipe.SinkChannel sink = pipe.sink()) {
      sink.write(ByteBuffer.allocate(1));
      return false;
    } catch (IOException broken) {
      return Objects.equals(broken.getMessage(), failure.getMessage());
    }
  }
}
