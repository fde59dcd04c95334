package org.detbs.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A Marian folder with random weights, for timing where no model has been downloaded. It borrows
 * another folder's tokeniser, and lives in a temporary folder until it is closed.
 */
public final class RandomModel implements AutoCloseable {
  /** The sizes of a Transformer. */
  public record Shape(int layers, int width, int heads, int hidden, int vocabulary) {
    public static final Shape OPUS_MT = new Shape(6, 512, 8, 2048, 58_101);
  }

  private static final short HALF_ONE = 0x3c00;
  private static final int WORDS_PER_SENTENCE = 28; // about the tokens of a sentence of news

  private final Path folder;
  private final List<String> words = new ArrayList<>();

  private RandomModel(Path folder) {
    this.folder = folder;
  }

  public static RandomModel write(Shape shape, Path tokenizerFolder) throws IOException {
    RandomModel model = new RandomModel(Files.createTempDirectory("detbs-bench"));
    try {
      model.writeTokenizer(shape, tokenizerFolder);
      model.writeConfig(shape);
      model.writeWeights(tensors(shape));
      return model;
    } catch (IOException | RuntimeException e) {
      model.close();
      throw e;
    }
  }

  public Path folder() {
    return folder;
  }

  /** Returns sentences of random words, always the same ones. */
  public List<String> sentences(int count) {
    SplittableRandom random = new SplittableRandom(1);
    List<String> sentences = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      int length = WORDS_PER_SENTENCE / 2 + random.nextInt(WORDS_PER_SENTENCE);
      sentences.add(
          random
              .ints(length, 0, words.size())
              .mapToObj(words::get)
              .collect(Collectors.joining(" ")));
    }
    return sentences;
  }

  @Override
  public void close() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        Files.delete(file);
      }
    }
    Files.delete(folder);
  }

  private void writeTokenizer(Shape shape, Path from) throws IOException {
    for (String name : List.of("source.spm", "target.spm")) {
      Files.copy(from.resolve(name), folder.resolve(name));
    }
    JsonObject ids =
        JsonParser.parseString(Files.readString(from.resolve("vocab.json"))).getAsJsonObject();
    ids.remove("<pad>");
    String pieces = new String(Files.readAllBytes(from.resolve("source.spm")), UTF_8);
    for (String piece : ids.keySet()) {
      if (piece.length() > 1 && piece.startsWith("\u2581") && pieces.contains(piece)) {
        words.add(piece.substring(1)); // so that a word is mostly one token
      }
    }
    for (int id = ids.size(); id < shape.vocabulary() - 1; id++) {
      ids.addProperty("\u2581#" + id, id);
    }
    ids.addProperty("<pad>", shape.vocabulary() - 1);
    Files.writeString(folder.resolve("vocab.json"), ids.toString());
  }

  private void writeConfig(Shape shape) throws IOException {
    JsonObject config = new JsonObject();
    config.addProperty("model_type", "marian");
    config.addProperty("activation_function", "swish");
    config.addProperty("scale_embedding", true);
    config.addProperty("max_position_embeddings", 512);
    config.addProperty("d_model", shape.width());
    config.addProperty("vocab_size", shape.vocabulary());
    config.addProperty("eos_token_id", 0);
    config.addProperty("pad_token_id", shape.vocabulary() - 1);
    config.addProperty("decoder_start_token_id", shape.vocabulary() - 1);
    for (String side : List.of("encoder", "decoder")) {
      config.addProperty(side + "_layers", shape.layers());
      config.addProperty(side + "_attention_heads", shape.heads());
      config.addProperty(side + "_ffn_dim", shape.hidden());
    }
    Files.writeString(folder.resolve("config.json"), config.toString());
  }

  /** Returns each tensor's shape, by name. */
  private static Map<String, List<Integer>> tensors(Shape shape) {
    int width = shape.width();
    Map<String, List<Integer>> weights = new LinkedHashMap<>();
    for (String side : List.of("encoder", "decoder")) {
      for (int i = 0; i < shape.layers(); i++) {
        String layer = "model." + side + ".layers." + i + ".";
        for (String attention :
            side.equals("encoder") ? List.of("self_attn") : List.of("self_attn", "encoder_attn")) {
          for (String part : List.of("q", "k", "v", "out")) {
            weights.put(layer + attention + "." + part + "_proj", List.of(width, width));
          }
          weights.put(layer + attention + "_layer_norm", List.of(width));
        }
        weights.put(layer + "fc1", List.of(shape.hidden(), width));
        weights.put(layer + "fc2", List.of(width, shape.hidden()));
        weights.put(layer + "final_layer_norm", List.of(width));
      }
    }
    Map<String, List<Integer>> tensors = new LinkedHashMap<>();
    tensors.put("model.shared.weight", List.of(shape.vocabulary(), width));
    weights.forEach(
        (name, sizes) -> {
          tensors.put(name + ".weight", sizes);
          tensors.put(name + ".bias", sizes.subList(0, 1));
        });
    return tensors;
  }

  private void writeWeights(Map<String, List<Integer>> tensors) throws IOException {
    Map<String, Object> header = new LinkedHashMap<>();
    long offset = 0;
    for (Map.Entry<String, List<Integer>> tensor : tensors.entrySet()) {
      long end = offset + (long) Short.BYTES * elements(tensor.getValue());
      header.put(
          tensor.getKey(),
          Map.of("dtype", "F16", "shape", tensor.getValue(), "data_offsets", List.of(offset, end)));
      offset = end;
    }
    byte[] json = new Gson().toJson(header).getBytes(UTF_8);
    SplittableRandom random = new SplittableRandom(1);
    try (OutputStream out = Files.newOutputStream(folder.resolve("model.safetensors"))) {
      out.write(
          ByteBuffer.allocate(Long.BYTES)
              .order(ByteOrder.LITTLE_ENDIAN)
              .putLong(json.length)
              .array());
      out.write(json);
      for (Map.Entry<String, List<Integer>> tensor : tensors.entrySet()) {
        boolean gain = tensor.getKey().endsWith("norm.weight");
        ByteBuffer values =
            ByteBuffer.allocate(Short.BYTES * elements(tensor.getValue()))
                .order(ByteOrder.LITTLE_ENDIAN);
        while (values.hasRemaining()) {
          // Random sign and mantissa, and an exponent of -7 or -6: a spread of about 0.02.
          values.putShort(gain ? HALF_ONE : (short) ((random.nextInt() & 0x87ff) | 0x2000));
        }
        out.write(values.array());
      }
    }
  }

  private static int elements(List<Integer> sizes) {
    return sizes.stream().reduce(1, Math::multiplyExact);
  }
}
