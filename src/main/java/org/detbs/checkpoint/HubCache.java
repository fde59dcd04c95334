package org.detbs.checkpoint;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** The folder in which Hugging Face's tools keep what they download. It is only ever read. */
record HubCache(Path folder) {
  /** Finds the folder as huggingface_hub does. */
  static HubCache of(Map<String, String> environment, String home) {
    String caches = environment.getOrDefault("XDG_CACHE_HOME", home + "/.cache");
    String hub = environment.getOrDefault("HF_HOME", caches + "/huggingface") + "/hub";
    String folder =
        environment.getOrDefault(
            "HF_HUB_CACHE", environment.getOrDefault("HUGGINGFACE_HUB_CACHE", hub));
    return new HubCache(Path.of(folder.startsWith("~/") ? home + folder.substring(1) : folder));
  }

  /** Returns the model that a path which does not exist names, as in {@code owner/model}. */
  Path resolve(Path path) throws IOException {
    String name = path.toString().replace(File.separatorChar, '/');
    String absent = "no model at " + path + ": there is no such file or folder";
    if (!name.matches("\\w[\\w.-]*/\\w[\\w.-]*")) {
      throw new IOException(absent);
    }
    Path repository = folder.resolve("models--" + name.replace("/", "--"));
    Path main = repository.resolve("refs/main");
    String commit = Files.exists(main) ? ModelFiles.text(main).strip() : "";
    if (commit.matches("\\p{XDigit}+")) {
      Path snapshot = repository.resolve("snapshots").resolve(commit);
      if (Files.isDirectory(snapshot)) {
        return snapshot;
      }
    }
    throw new IOException(
        (absent + ", and no such model in the Hugging Face cache at " + folder)
            + ("; to download it, run: hf download " + name));
  }
}
