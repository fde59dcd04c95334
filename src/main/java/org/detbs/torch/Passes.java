package org.detbs.torch;

import ai.djl.util.Utils;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.zip.CRC32;
import org.slf4j.LoggerFactory;

/**
 * What computes the passes between the matrix products: attention, norms, rotary positions, gates,
 * int8's scaling and the log-sum-exp. The native ones are native/passes, built for Linux on x86-64,
 * and bring matrix products of their own.
 */
public enum Passes {
  PLAIN(""),
  AVX2("avx2 fma bmi2 movbe f16c"),
  AVX512("avx512f avx512bw avx512cd avx512dq avx512vl");

  private static final Map<Passes, Boolean> LOADED = new EnumMap<>(Passes.class);

  private final String instructions; // as Linux lists them

  Passes(String instructions) {
    this.instructions = instructions;
  }

  boolean suits(Processor processor) {
    return this == PLAIN || processor.has(instructions);
  }

  /** Returns whether these run here, and loads them if they do. */
  public boolean isAvailable() {
    synchronized (LOADED) {
      return this == PLAIN
          || LOADED.computeIfAbsent(this, key -> suits(Processor.here()) && load());
    }
  }

  /** Takes TorchScript that calls the passes, and puts their definitions before it. */
  public String around(String source) {
    return this == PLAIN
        ? Script.resource("passes/plain") + source
        : (Script.resource("passes/native") + source)
            .replace("ops.PASSES.", "ops.detbs_" + this + ".");
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }

  private boolean load() {
    Torch.version(); // The library's symbols come from libtorch.
    try {
      System.load(unpacked(Utils.getEngineCacheDir("detbs")).toAbsolutePath().toString());
      return true;
    } catch (IOException | UnsatisfiedLinkError e) {
      LoggerFactory.getLogger(Passes.class)
          .warn(
              "The {} passes cannot be loaded, so decoding is slower; set DJL_CACHE_DIR to a folder"
                  + " that can be written and can hold programs ({})",
              this,
              e.toString());
      return false;
    }
  }

  /** Unpacks the library once, so that a later start writes nothing. */
  Path unpacked(Path folder) throws IOException {
    byte[] library;
    try (InputStream in =
        Passes.class.getResourceAsStream("/org/detbs/native/passes_" + this + ".so")) {
      library = Objects.requireNonNull(in).readAllBytes();
    }
    CRC32 name = new CRC32(); // machine code from the first call, where a hash is interpreted
    name.update(library);
    Path file = folder.resolve("passes-" + Long.toHexString(name.getValue()) + ".so");
    if (!Files.isReadable(file) || !Arrays.equals(Files.readAllBytes(file), library)) {
      Path part = Files.createDirectories(folder).resolve(UUID.randomUUID() + ".part");
      try {
        Files.move(Files.write(part, library), file, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(part);
      }
    }
    return file;
  }
}
