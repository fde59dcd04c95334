package org.detbs.torch;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * A folder that holds libtorch for Linux, and the order in which its libraries are loaded.
 *
 * <p>DJL would load nearly every file there, and give up at the first that fails. Some need
 * InfiniBand's libraries or Python's, and libtorch runs without them.
 */
record LibtorchFolder(Path path) {
  static final String LIBTORCH = "libtorch.so";

  private static final Pattern LIBTORCHS_OWN = Pattern.compile("lib(c10|torch)(_cpu|_cuda)?\\.so");

  // Nothing links to some of these: JCuda, NVRTC and cuDNN open them by soname when they are
  // needed.
  private static final Pattern OPENED_LATER =
      Pattern.compile("lib(nvrtc|cublas|cudnn|caffe2_nvrtc).*");

  // Where pip puts NVRTC, seen from the lib folder of PyTorch's wheel.
  private static final String NVRTC_OF_WHEEL = "../../nvidia/cuda_nvrtc/lib/libnvrtc.so.12";

  private static final Pattern VERSION =
      Pattern.compile("(?m)^(?:__version__ = ')?(\\d+\\.\\d+\\.\\d+)");

  boolean isCudaBuild() {
    return Stream.of("libtorch_cuda.so", "libc10_cuda.so")
        .map(path::resolve)
        .anyMatch(Files::exists);
  }

  /** Returns the version that PyTorch's zip or wheel records beside this folder, if it is there. */
  Optional<String> version() {
    for (String name : List.of("build-version", "version.py")) {
      try {
        Matcher version = VERSION.matcher(Files.readString(path.resolveSibling(name)));
        if (version.find()) {
          return Optional.of(version.group(1));
        }
      } catch (IOException e) {
        // Each kind of download has only one of these files, and DJL's has neither.
      }
    }
    return Optional.empty();
  }

  /**
   * Loads libtorch, or throws an {@link UnsatisfiedLinkError}.
   *
   * @param offered the libraries that DJL would load, in its order
   */
  void load(List<Path> offered) throws IOException {
    if (isCudaBuild()) {
      loadCudaBuild(offered);
      return;
    }
    for (Path library : offered) {
      if (isLibtorchsOwn(library)) {
        System.load(library.toString());
      } else {
        loadIfPossible(library);
      }
    }
  }

  private void loadCudaBuild(List<Path> offered) throws IOException {
    Dependencies dependencies = new Dependencies(path);
    List<Path> required = dependencies.add(path.resolve(LIBTORCH));
    List<Path> optional = new ArrayList<>();
    for (Path library : offered) {
      if (path.equals(library.getParent()) && OPENED_LATER.matcher(name(library)).matches()) {
        try {
          optional.addAll(dependencies.add(library));
        } catch (IOException e) {
          skipped(library, e);
        }
      }
    }
    Path ofWheel = path.resolve(NVRTC_OF_WHEEL).normalize();
    if (Files.exists(ofWheel)) {
      optional.add(ofWheel);
    }
    Optional<String> conflict =
        LoadedLibraries.conflict(Stream.concat(required.stream(), optional.stream()).toList());
    if (conflict.isPresent()) {
      throw new UnsatisfiedLinkError(conflict.get());
    }
    // Each library is loaded by its path before those that need it. Left to search, the linker
    // would prefer another version on LD_LIBRARY_PATH. libtorch's own libraries are the exception:
    // loading libtorch.so brings in all of them or none, and after none the CPU build can be used.
    boolean oneByOne = isAnotherLibtorchOnLibraryPath();
    for (Path library : required) {
      if (oneByOne || !isLibtorchsOwn(library) || library.endsWith(LIBTORCH)) {
        System.load(library.toString());
      }
    }
    optional.forEach(LibtorchFolder::loadIfPossible);
  }

  private static boolean isAnotherLibtorchOnLibraryPath() {
    return Stream.of(System.getenv().getOrDefault("LD_LIBRARY_PATH", "").split(":", -1))
        .anyMatch(folder -> Files.exists(Path.of(folder, "libc10.so")));
  }

  private static void loadIfPossible(Path library) {
    try {
      System.load(library.toString());
    } catch (UnsatisfiedLinkError e) {
      skipped(library, e);
    }
  }

  private static void skipped(Path library, Throwable cause) {
    LoggerFactory.getLogger(LibtorchFolder.class)
        .info("Going on without {}: {}", library, cause.getMessage());
  }

  private static boolean isLibtorchsOwn(Path library) {
    return LIBTORCHS_OWN.matcher(name(library)).matches();
  }

  private static String name(Path library) {
    return library.getFileName().toString();
  }

  /** Follows the dependencies between a folder's libraries. Those outside it are the linker's. */
  private static final class Dependencies {
    private final Map<String, Path> byName = new HashMap<>();
    private final Set<Path> added = new HashSet<>();

    Dependencies(Path folder) throws IOException {
      try (Stream<Path> listing = Files.list(folder)) {
        for (Path file : listing.filter(f -> name(f).contains(".so")).sorted().toList()) {
          byName.put(name(file), file);
          try {
            byName.putIfAbsent(ElfFile.read(file).soname(), file); // File names may have a hash.
          } catch (IOException e) {
            // It matters only if it is needed, and add reports it then.
          }
        }
      }
    }

    /** Returns a library after all that it needs, less those that were returned before. */
    List<Path> add(Path library) throws IOException {
      List<Path> order = new ArrayList<>();
      if (!added.contains(library)) {
        List<String> needed = ElfFile.read(library).needed();
        added.add(library);
        for (String name : needed) {
          Path file = byName.get(name);
          if (file != null) {
            order.addAll(add(file));
          }
        }
        order.add(library);
      }
      return order;
    }
  }
}
