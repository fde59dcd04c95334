package org.detbs.spark;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.apache.commons.io.FileUtils;
import org.apache.spark.SparkFiles;

/**
 * An executor's copies of models on disk. Each is written once, however many devices load it and
 * however often a load fails, into a folder that Spark removes when the application ends.
 */
final class ModelCopies {
  private static final Map<String, Path> FOLDERS = new HashMap<>();

  private ModelCopies() {}

  /** Returns the folder with this executor's copy, which it writes if there is none. */
  static synchronized Path of(ShippedModel model) {
    Path folder = FOLDERS.get(model.name());
    // In local mode this process can outlive an application, and with it the earlier copy.
    if (folder == null || !Files.isDirectory(folder)) {
      folder = write(model);
      FOLDERS.put(model.name(), folder);
    }
    return folder;
  }

  private static Path write(ShippedModel model) {
    Path root = scratchSpace();
    Path own = null;
    try {
      own = Files.createTempDirectory(root, model.name());
      // One level down, so that a reader that looks beside a model's folder finds nothing there.
      Path folder = Files.createDirectory(own.resolve("model"));
      model.writeTo(folder);
      own = null;
      return folder;
    } catch (IOException e) {
      throw new UncheckedIOException("an executor cannot store the model in " + root, e);
    } finally {
      if (own != null) {
        FileUtils.deleteQuietly(own.toFile());
      }
    }
  }

  /**
   * SparkFiles' folder goes with the session in local mode, and with the container on YARN and
   * Kubernetes. A standalone worker keeps it, for the logs in it. That worker also names folders
   * that it removes when the application ends, even if the executor was killed.
   */
  private static Path scratchSpace() {
    String ofWorker = System.getenv("SPARK_EXECUTOR_DIRS");
    return Path.of(
        ofWorker == null || ofWorker.isBlank()
            ? SparkFiles.getRootDirectory()
            : ofWorker.split(File.pathSeparator, -1)[0]);
  }
}
