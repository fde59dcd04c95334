package org.detbs.checkpoint.io;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE_NEW;

import java.io.EOFException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import org.slf4j.LoggerFactory;

/**
 * Unpacks a model's zip file into a temporary folder. Weights are read from there for as long as
 * the model is in use, so the folder is kept, and shared, until the process ends.
 */
public final class Archives {
  private static final int MAX_ENTRIES = 10_000;

  /** Weights hardly compress, so an archive that grows by more than this holds something else. */
  private static final int MAX_GROWTH = 20;

  private static final long ALWAYS_ALLOWED_BYTES = 1 << 24;

  private record Version(Path file, long bytes, FileTime modified) {}

  private static final Map<Version, Path> UNPACKED = new HashMap<>();

  private Archives() {}

  /** Returns the folder with an archive's contents. It has the archive's name. */
  public static synchronized Path unpacked(Path archive) throws IOException {
    Version version =
        new Version(
            ModelFiles.require(archive).toRealPath(),
            Files.size(archive),
            Files.getLastModifiedTime(archive));
    Path folder = UNPACKED.get(version);
    if (folder == null || !Files.isDirectory(folder)) {
      Path temporary = Files.createTempDirectory("detbs-model-");
      Runtime.getRuntime().addShutdownHook(new Thread(() -> delete(temporary)));
      folder = temporary.resolve(String.valueOf(archive.getFileName()));
      try {
        unpack(archive, folder);
      } catch (IOException e) {
        delete(temporary);
        throw e;
      }
      UNPACKED.put(version, folder);
    }
    return folder;
  }

  /** Writes only plain files: a link in the archive becomes a file that holds its target's name. */
  static void unpack(Path archive, Path folder) throws IOException {
    // The character set is for names that are not marked as UTF-8; it accepts any bytes.
    try (ZipFile zip = new ZipFile(archive.toFile(), ISO_8859_1)) {
      if (zip.size() > MAX_ENTRIES) {
        throw new IOException(archive + " has " + zip.size() + " entries, too many for a model");
      }
      List<? extends ZipEntry> entries = Collections.list(zip.entries());
      requireRoom(archive, entries, Files.createDirectories(folder));
      for (ZipEntry entry : entries) {
        Path file = placeOf(archive, entry.getName(), folder);
        if (!entry.isDirectory()) {
          Files.createDirectories(ModelFiles.folderOf(file));
          extract(zip, entry, file);
        }
      }
    } catch (ZipException
        | EOFException
        | FileAlreadyExistsException
        | IllegalArgumentException e) {
      throw new IOException(
          archive + " is cut off or damaged (" + e.getMessage() + "); get it again", e);
    }
  }

  private static void requireRoom(Path archive, List<? extends ZipEntry> entries, Path folder)
      throws IOException {
    long limit = Math.max(ALWAYS_ALLOWED_BYTES, MAX_GROWTH * Files.size(archive));
    long total = 0;
    for (ZipEntry entry : entries) {
      if (entry.getSize() < 0 || entry.getSize() > limit - total) {
        throw new IOException(
            (archive + " would unpack to over " + MAX_GROWTH + " times its size, unlike a model;")
                + " if you trust it, unpack it yourself and name the folder");
      }
      total += entry.getSize();
    }
    if (total > Files.getFileStore(folder).getUsableSpace()) {
      throw new IOException(
          (archive + " needs " + total + " bytes in " + System.getProperty("java.io.tmpdir"))
              + ", which has less room; unpack it elsewhere and name the folder");
    }
  }

  private static Path placeOf(Path archive, String name, Path folder) throws IOException {
    Path file =
        folder.resolve(name.replace('\\', '/').replace('/', File.separatorChar)).normalize();
    if (!file.startsWith(folder.normalize())) {
      throw new IOException(archive + " has an entry that leads out of its folder: " + name);
    }
    return file;
  }

  /** Stops at the size that the directory gave, which is the one that was checked. */
  private static void extract(ZipFile zip, ZipEntry entry, Path file) throws IOException {
    CRC32 checksum = new CRC32();
    byte[] buffer = new byte[1 << 16];
    long left = entry.getSize();
    try (InputStream in = zip.getInputStream(entry);
        OutputStream out = Files.newOutputStream(file, CREATE_NEW)) {
      for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
        left -= count;
        if (left < 0) {
          throw new ZipException(entry.getName() + " is longer than its directory says");
        }
        checksum.update(buffer, 0, count);
        out.write(buffer, 0, count);
      }
    }
    if (checksum.getValue() != entry.getCrc()) {
      throw new ZipException(entry.getName() + " has a wrong checksum");
    }
  }

  private static void delete(Path folder) {
    if (!Files.exists(folder)) {
      return;
    }
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(Archives.class).warn("cannot remove {}: {}", folder, e.toString());
    }
  }
}
