package org.detbs.cli;

import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HexFormat;
import java.util.Set;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.compress.CompressionCodec;
import org.apache.hadoop.io.compress.CompressionCodecFactory;
import org.detbs.cli.flags.InputFlags;
import org.detbs.corpus.input.InputException;
import org.detbs.spark.Cancellation;

/** Opens a text file through the Hadoop codec that its suffix names, if there is one. */
final class SparkCodecs {
  /** Our own reader knows these by their contents, and needs no native Hadoop library for zstd. */
  private static final Set<String> READ_AS_ON_ONE_MACHINE = Set.of(".gz", ".zst");

  /** Hadoop writes these as blocks, each after its lengths. */
  private static final Set<String> IN_BLOCKS = Set.of(".snappy", ".lz4");

  /** How the lz4 tool, snzip and snappy-java start their files, which share those suffixes. */
  private static final Set<String> OTHER_FRAMINGS = Set.of("04224d18", "ff060000", "82534e41");

  private SparkCodecs() {}

  /** Refuses a file whose name, without its codec's suffix, says that it has fields. */
  static void requireText(String file, CompressionCodecFactory codecs) {
    Path path = new Path(file);
    CompressionCodec codec = codecs.getCodec(path);
    String suffix = codec == null ? "" : codec.getDefaultExtension();
    InputFlags.requireText(
        java.nio.file.Path.of(CompressionCodecFactory.removeSuffix(path.getName(), suffix)));
  }

  static InputStream open(String file, Configuration hadoop) throws IOException {
    Path path = new Path(file);
    CompressionCodec codec = new CompressionCodecFactory(hadoop).getCodec(path);
    InputStream raw = path.getFileSystem(hadoop).open(path);
    if (codec == null || READ_AS_ON_ONE_MACHINE.contains(codec.getDefaultExtension())) {
      return new Guarded(raw, file);
    }
    try {
      return new Guarded(unpacked(raw, codec, file), file);
    } catch (IOException | InputException e) {
      raw.close();
      throw e instanceof InputException refusal ? refusal : damaged(file, e);
    }
  }

  private static InputStream unpacked(InputStream raw, CompressionCodec codec, String file)
      throws IOException {
    String suffix = codec.getDefaultExtension();
    if (suffix.equals(".bz2")) {
      // Hadoop's reader searches for the start of each block, and silently ends if it finds none.
      return new BZip2CompressorInputStream(new BufferedInputStream(raw, 1 << 16), true);
    }
    return codec.createInputStream(IN_BLOCKS.contains(suffix) ? blocks(raw, file) : raw);
  }

  private static InputStream blocks(InputStream raw, String file) throws IOException {
    InputStream in = new BufferedInputStream(raw, 1 << 16);
    in.mark(4);
    byte[] start = in.readNBytes(4);
    in.reset();
    if (OTHER_FRAMINGS.contains(HexFormat.of().formatHex(start))) {
      throw new InputException(
          file + " is in a frame format that Hadoop's codec cannot read; unpack it, or use zstd");
    } else if (start.length > 0 && start[0] != 0) { // A block is far below 16 MiB.
      throw new InputException(file + " is not in Hadoop's format for that suffix; rename it");
    }
    return new WholeBlocks(in);
  }

  private static InputException damaged(String file, Throwable cause) {
    return new InputException(
        file + " is damaged or cut off: " + cause.getMessage() + "; get it again", cause);
  }

  /** Ends the reading when its task is cancelled, and names the file when its codec fails. */
  private static final class Guarded extends FilterInputStream {
    private final String file;

    Guarded(InputStream in, String file) {
      super(in);
      this.file = file;
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      Cancellation.check();
      try {
        return in.read(bytes, offset, length);
      } catch (UncheckedIOException e) {
        throw e.getCause();
      } catch (RuntimeException e) {
        throw damaged(file, e);
      }
    }
  }

  /**
   * Hadoop's block reader takes any end of file for the end of the data, so it would silently lose
   * the rest of a file that is cut off. This stream throws past its handlers instead. That reader
   * takes lengths a byte at a time, and a block's contents in bulk.
   */
  private static final class WholeBlocks extends FilterInputStream {
    private boolean isWithinBlock;

    WholeBlocks(InputStream in) {
      super(in);
    }

    @Override
    public int read() throws IOException {
      int next = in.read();
      if (next < 0 && isWithinBlock) {
        throw cutOff();
      }
      isWithinBlock |= next > 0; // A length of 0 is an empty file, or ends the data.
      return next;
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      int count = in.read(bytes, offset, length);
      if (count < 0) {
        throw cutOff();
      }
      isWithinBlock = false;
      return count;
    }

    private static UncheckedIOException cutOff() {
      return new UncheckedIOException(new IOException("it ends within a block"));
    }
  }
}
