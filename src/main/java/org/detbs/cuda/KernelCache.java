package org.detbs.cuda;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Compiled kernels on disk, named by a hash of all that went into them. A file starts with its own
 * checksum, because the driver is given no length and would read past the end of a cut-off image.
 */
record KernelCache(Path folder) {
  private static final Logger LOG = LoggerFactory.getLogger(KernelCache.class);
  private static final int CHECKSUM_BYTES = 32;

  static KernelCache ofUser() {
    String root = System.getenv("XDG_CACHE_HOME");
    Path base =
        root == null || root.isEmpty()
            ? Path.of(System.getProperty("user.home"), ".cache")
            : Path.of(root);
    return new KernelCache(base.resolve("detbs").resolve("kernels"));
  }

  /**
   * Returns the compiled image stored for these inputs. If it is missing or damaged, builds and
   * stores it.
   */
  byte[] get(String recipe, Supplier<byte[]> build) {
    String name = HexFormat.of().formatHex(sha256(recipe.getBytes(StandardCharsets.UTF_8)));
    Path file = folder.resolve(name);
    try {
      byte[] stored = Files.readAllBytes(file);
      byte[] image =
          Arrays.copyOfRange(stored, Math.min(CHECKSUM_BYTES, stored.length), stored.length);
      if (Arrays.equals(sha256(image), Arrays.copyOf(stored, CHECKSUM_BYTES))) {
        return image;
      }
    } catch (IOException e) {
      LOG.debug("No compiled kernels at {}", file, e);
    }
    byte[] image = build.get();
    try {
      store(image, file);
    } catch (IOException e) {
      LOG.warn("Cannot keep the compiled kernels in {} ({}); set XDG_CACHE_HOME", folder, "" + e);
    }
    return image;
  }

  private void store(byte[] image, Path file) throws IOException {
    Path part = Files.createTempFile(Files.createDirectories(folder), "kernels", ".part");
    try {
      Files.write(part, sha256(image));
      Files.write(part, image, StandardOpenOption.APPEND);
      Files.move(part, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(part);
    }
  }

  private static byte[] sha256(byte[] bytes) {
    try {
      return MessageDigest.getInstance("SHA-256").digest(bytes);
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JVM has SHA-256", e);
    }
  }
}
