package org.detbs.checkpoint.hub;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.detbs.checkpoint.io.ModelFiles;

/** The folder in which Hugging Face's tools keep what they download. It is only ever read. */
public record HubCache(Path folder) {
  private static final String NAME_PART = "\\w[\\w.-]*";

  /** Returns the cache that this process's environment names. */
  public static HubCache ofUser() {
    String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
    return of(System.getenv(), home);
  }

  /** Finds the folder as huggingface_hub does. */
  public static HubCache of(Map<String, String> environment, String home) {
    String caches = environment.getOrDefault("XDG_CACHE_HOME", home + "/.cache");
    String hub = environment.getOrDefault("HF_HOME", caches + "/huggingface") + "/hub";
    String folder =
        environment.getOrDefault(
            "HF_HUB_CACHE", environment.getOrDefault("HUGGINGFACE_HUB_CACHE", hub));
    return new HubCache(Path.of(folder.startsWith("~/") ? home + folder.substring(1) : folder));
  }

  /** Returns the folder of a model that is named as in {@code owner/model}, if it is here. */
  public Optional<Path> find(Path path) throws IOException {
    return find(name(path), "main");
  }

  /**
   * Returns the folder of a model at a branch, tag or commit, if it is here. The oldest models,
   * such as {@code t5-small}, are also named without an owner.
   */
  Optional<Path> find(String name, String revision) throws IOException {
    if (!name.matches("(" + NAME_PART + "/)?" + NAME_PART) || !revision.matches(NAME_PART)) {
      return Optional.empty();
    }
    Path repository = folder.resolve("models--" + name.replace("/", "--"));
    Path reference = repository.resolve("refs").resolve(revision);
    String commit = Files.exists(reference) ? ModelFiles.text(reference).strip() : revision;
    return commit.matches("\\p{XDigit}+")
        ? Optional.of(repository.resolve("snapshots").resolve(commit)).filter(Files::isDirectory)
        : Optional.empty();
  }

  /** Looks up a path that does not exist as a model's name, or says how to get that model. */
  public Path resolve(Path path) throws IOException {
    String absent = "no model at " + path + ": there is no such file or folder";
    return find(path).orElseThrow(() -> new IOException(absent + advice(name(path))));
  }

  /** Returns the end of a message about a model that is not here; empty if it has no such name. */
  String advice(String name) {
    return name.matches(NAME_PART + "/" + NAME_PART)
        ? (", and no such model in the Hugging Face cache at " + folder)
            + ("; to download it, run: hf download " + name)
        : "";
  }

  private static String name(Path path) {
    return path.toString().replace(File.separatorChar, '/');
  }
}
