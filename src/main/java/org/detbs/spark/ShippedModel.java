package org.detbs.spark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.spark.SparkFiles;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.detbs.corpus.CheckpointFiles;
import org.detbs.corpus.resume.Fingerprints;

/**
 * A checkpoint's files as broadcasts. Those reach any executor from any session, which files that
 * are added to a context do not.
 *
 * @param name follows from the contents, so that an executor knows a model that it has
 * @param entry the checkpoint's own file, or nothing for a folder
 * @param files in pieces, which Spark can spill to disk, so that no heap has to hold a model
 */
record ShippedModel(String name, String entry, Map<String, List<Broadcast<byte[]>>> files)
    implements Serializable {
  private static final int PIECE_BYTES = 1 << 24;

  static ShippedModel send(JavaSparkContext spark, Path model) {
    try {
      Path checkpoint = CheckpointFiles.locate(model);
      if (!Files.exists(checkpoint)) {
        throw new IllegalArgumentException(
            "no model at "
                + model
                + "; name its folder, its file, or a model in the driver's Hugging Face cache");
      }
      String entry = Files.isDirectory(checkpoint) ? "" : checkpoint.getFileName().toString();
      StringBuilder contents = new StringBuilder(entry);
      Map<String, List<Broadcast<byte[]>>> files = new HashMap<>();
      for (Path file : CheckpointFiles.of(checkpoint)) {
        contents.append('/').append(file.getFileName()).append('/').append(Fingerprints.of(file));
        files.put(file.getFileName().toString(), broadcast(spark, file));
      }
      UUID name = UUID.nameUUIDFromBytes(contents.toString().getBytes(UTF_8));
      return new ShippedModel("detbs-" + name, entry, files);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot send the model at " + model, e);
    }
  }

  /** Writes the files among an executor's own, which Spark removes, and returns the checkpoint. */
  Path unpack() {
    try {
      Path folder = Files.createTempDirectory(Path.of(SparkFiles.getRootDirectory()), name);
      for (Map.Entry<String, List<Broadcast<byte[]>>> file : files.entrySet()) {
        try (OutputStream out = Files.newOutputStream(folder.resolve(file.getKey()))) {
          for (Broadcast<byte[]> piece : file.getValue()) {
            out.write(piece.value());
          }
        }
      }
      return folder.resolve(entry);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot store the model on an executor", e);
    }
  }

  private static List<Broadcast<byte[]>> broadcast(JavaSparkContext spark, Path file)
      throws IOException {
    List<Broadcast<byte[]>> pieces = new ArrayList<>();
    try (InputStream in = Files.newInputStream(file)) {
      for (byte[] piece = in.readNBytes(PIECE_BYTES);
          piece.length > 0;
          piece = in.readNBytes(PIECE_BYTES)) {
        pieces.add(spark.broadcast(piece));
      }
    }
    return pieces;
  }
}
