package org.detbs.torch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The shared libraries that are loaded into this process. Only Linux tells; elsewhere, none. */
public final class LoadedLibraries {
  private static final Pattern NVIDIA = Pattern.compile("lib(cu(?!rl|ps|rses)|nv|nccl).*\\.so.*");

  private LoadedLibraries() {}

  /** Returns those of NVIDIA's libraries that are loaded. */
  public static List<Path> nvidia() {
    return all().filter(LoadedLibraries::isNvidias).toList();
  }

  static Optional<Path> named(String fileName) {
    return all().filter(path -> path.endsWith(fileName)).findFirst();
  }

  /**
   * Looks for two versions of one of NVIDIA's libraries, among those that are loaded and those that
   * are about to be. The linker would send some calls to each. Copies of one version, which have
   * the same size, do no harm.
   *
   * @return a message that names both, if there is such a pair
   */
  static Optional<String> conflict(List<Path> coming) {
    Map<String, Path> bySoname = new HashMap<>();
    for (Path path : Stream.concat(all(), coming.stream()).toList()) {
      try {
        Path first =
            isNvidias(path) ? bySoname.putIfAbsent(ElfFile.read(path).soname(), path) : null;
        if (first != null && Files.size(first) != Files.size(path)) {
          return Optional.of(
              ("two versions of one NVIDIA library would meet in this process, " + first)
                  + (" and " + path + "; do not load the one that is not libtorch's. If your")
                  + " program uses DJL before detbs, start it with -Dai.djl.util.cuda.fork=true");
        }
      } catch (IOException e) {
        // The file was removed after it was loaded, as JCuda's and JNA's may be.
      }
    }
    return Optional.empty();
  }

  private static boolean isNvidias(Path path) {
    return NVIDIA.matcher(String.valueOf(path.getFileName())).matches();
  }

  private static Stream<Path> path(String name) {
    try {
      return Stream.of(Path.of(name));
    } catch (InvalidPathException e) {
      return Stream.empty(); // In an ASCII locale, Java cannot name every file.
    }
  }

  private static Stream<Path> all() {
    try {
      // Each line is a mapped range. It ends with the path of its file, if it has one.
      return new String(Files.readAllBytes(Path.of("/proc/self/maps")), UTF_8)
          .lines()
          .filter(line -> line.contains(".so") && line.contains(" /"))
          .map(line -> line.substring(line.indexOf(" /") + 1))
          .distinct()
          .flatMap(LoadedLibraries::path);
    } catch (IOException e) {
      return Stream.empty();
    }
  }
}
