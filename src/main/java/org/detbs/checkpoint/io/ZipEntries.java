package org.detbs.checkpoint.io;

import java.io.IOException;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;

/**
 * Finds where the entries of an uncompressed zip file lie, so that tensors can be read in place.
 * PyTorch's checkpoints and NumPy's .npz files are such zip files.
 */
public final class ZipEntries {
  /** The first four bytes of a zip file, little-endian. */
  public static final long SIGNATURE = 0x04034b50;

  private ZipEntries() {}

  /** Returns the entries by name. */
  public static Map<String, Span> read(Path file) throws IOException {
    long size = Files.size(file);
    Map<String, Span> spans = new HashMap<>();
    for (ZipArchiveEntry entry : directory(file)) {
      if (entry.getMethod() != ZipArchiveEntry.STORED) {
        throw new IOException(
            (file + " has a compressed entry, " + entry.getName())
                + ", which is not supported; save it without compression");
      }
      Span span = new Span(entry.getDataOffset(), entry.getSize());
      if (span.offset() < 0 || span.bytes() < 0 || span.bytes() > size - span.offset()) {
        throw new IOException(file + " is damaged: its entry " + entry.getName() + " does not fit");
      }
      spans.put(entry.getName(), span);
    }
    return spans;
  }

  @SuppressWarnings("deprecation") // a cluster may bring a version of the library with no builder
  private static List<ZipArchiveEntry> directory(Path file) throws IOException {
    try (SeekableByteChannel channel = Files.newByteChannel(file);
        ZipFile zip = new ZipFile(channel)) {
      return Collections.list(zip.getEntries());
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          file + " is cut off or damaged: its zip directory cannot be read; get it again", e);
    }
  }
}
