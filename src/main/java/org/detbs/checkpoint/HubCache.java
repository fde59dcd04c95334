package org.detbs.checkpoint;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.detbs.checkpoint.io.ModelFiles;

/** The folder in which Hugging Face's tools keep what they download. It is only ever read. */
public record HubCache(Path folder) {
  /** Returns the cache that this process's environment names. */
  public static HubCache ofUser() {
    String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
    return of(System.getenv(), home);
  }

  /** Finds the folder as huggingface_hub does. */
  static HubCache of(Map<String, String> environment, String home) {
    String caches = environment.getOrDefault("XDG_CACHE_HOME", home + "/.cache");
    String hub = environment.getOrDefault("HF_HOME", caches + "/huggingface") + "/hub";
    String folder =
        environment.getOrDefault(
            "HF_HUB_CACHE", environment.getOrDefault("HUGGINGFACE_HUB_CACHE", hub));
    return new HubCache(Path.of(folder.startsWith("~/") ? home + folder.substring(1) : folder));
  }

  /** Returns the folder of a model that is named as in {@code owner/model}, if it is here. */
  public Optional<Path> find(Path path) throws IOException {
    if (!isName(path)) {
      return Optional.empty();
    }
    Path repository = folder.resolve("models--" + name(path).replace("/", "--"));
    Path main = repository.resolve("refs/main");
    String commit = Files.exists(main) ? ModelFiles.text(main).strip() : "";
    return commit.matches("\\p{XDigit}+")
        ? Optional.of(repository.resolve("snapshots").resolve(commit)).filter(Files::isDirectory)
        : Optional.empty();
  }

  /** Returns the model that a path which does not exist names, or says how to get it. */
  Path resolve(Path path) throws IOException {
    String absent = "no model at " + path + ": there is no such file or folder";
    String advice =
        ", and no such model in the Hugging Face cache at "
            + folder
            + "; to download it, run: hf download "
            + name(path);
    return find(path).orElseThrow(() -> new IOException(isName(path) ? absent + advice : absent));
  }

  private static boolean isName(Path path) {
    return name(path).matches("\\w[\\w.-]*/\\w[\\w.-]*");
  }

  private static String name(Path path) {
    return path.toString().replace(File.separatorChar, '/');
  }
}
