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
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.ModelLayout;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.corpus.resume.Fingerprints;
import org.jspecify.annotations.Nullable;

/**
 * The files that a model's reader needs, as Spark broadcasts. A broadcast reaches every executor
 * from any session, which a file that is added with {@code addFile} does not.
 *
 * @param name a hash of the contents, by which an executor recognises a model that it already has
 * @param files by relative name, each in pieces that Spark can spill to disk, so that no heap has
 *     to hold a whole model
 * @param model see {@link ModelLayout#model}
 * @param adapter see {@link ModelLayout#adapter}
 */
record ShippedModel(
    String name,
    Map<String, List<Broadcast<byte[]>>> files,
    List<String> model,
    @Nullable String adapter)
    implements Serializable {
  private static final int PIECE_BYTES = 1 << 24;

  /** Throws {@link IllegalArgumentException} if there is no model that these options can read. */
  static ShippedModel send(JavaSparkContext spark, Path checkpoint, ReadOptions options) {
    ModelLayout layout;
    try {
      layout = Checkpoints.layout(checkpoint, options);
    } catch (IOException e) {
      throw new IllegalArgumentException("on the driver: " + e.getMessage(), e);
    }
    StringBuilder contents = new StringBuilder(layout.model() + " " + layout.adapter());
    Map<String, List<Broadcast<byte[]>>> files = new TreeMap<>();
    try {
      for (Map.Entry<String, Path> file : layout.files().entrySet()) {
        contents.append('\n').append(file.getKey()).append(Fingerprints.of(file.getValue()));
        files.put(file.getKey(), broadcast(spark, file.getValue()));
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot send the model at " + checkpoint, e);
    }
    UUID hash = UUID.nameUUIDFromBytes(contents.toString().getBytes(UTF_8));
    return new ShippedModel(
        "detbs-" + hash, files, new ArrayList<>(layout.model()), layout.adapter());
  }

  /**
   * Returns the same model with any adapter's files moved into the base's folder, where a reader
   * finds them unasked. A reverse model needs that, since no option names its adapter.
   */
  ShippedModel withAdapterBesideWeights() {
    if (adapter == null || adapter.equals(model.get(0))) {
      return this;
    }
    String from = adapter.isEmpty() ? "" : adapter + "/";
    String to = model.get(0).isEmpty() ? "" : model.get(0) + "/";
    Map<String, List<Broadcast<byte[]>>> moved = new TreeMap<>(files);
    files.forEach(
        (file, pieces) -> {
          if (file.startsWith(from) && file.indexOf('/', from.length()) < 0) {
            moved.remove(file);
            moved.put(to + file.substring(from.length()), pieces);
          }
        });
    return new ShippedModel(name + "-merged", moved, model, null);
  }

  /** Writes the files into a folder on an executor. */
  void writeTo(Path folder) throws IOException {
    for (Map.Entry<String, List<Broadcast<byte[]>>> file : files.entrySet()) {
      Path copy = folder.resolve(file.getKey());
      Files.createDirectories(copy.resolveSibling(".").normalize());
      try (OutputStream out = Files.newOutputStream(copy)) {
        for (Broadcast<byte[]> piece : file.getValue()) {
          out.write(piece.value());
        }
      }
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
