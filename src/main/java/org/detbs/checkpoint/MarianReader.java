package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.detbs.checkpoint.Transformer.Activation;
import org.detbs.checkpoint.Transformer.Linear;
import org.detbs.checkpoint.Transformer.Stack;
import org.detbs.text.Languages;
import org.detbs.text.MarianTokenizer;
import org.detbs.text.SentencePieces;
import org.detbs.text.Vocabulary;

/** Reads a Marian (OPUS-MT) folder as transformers saves it. */
final class MarianReader {
  private static final int MAX_SIZE = 1 << 24;
  private static final int MAX_POSITIONS = 1 << 16;
  private static final String SHARED = "model.shared.weight";
  private static final String ENCODER = "model.encoder.embed_tokens.weight";
  private static final String DECODER = "model.decoder.embed_tokens.weight";
  private static final String HEAD = "lm_head.weight";

  private MarianReader() {}

  static Checkpoint read(Path folder, JsonFile config) throws IOException {
    Path weights = folder.resolve("model.safetensors");
    if (!Files.exists(weights) && Files.exists(folder.resolve("pytorch_model.bin"))) {
      throw new IOException(
          folder + " has its weights in pytorch_model.bin; only model.safetensors is supported");
    }
    Transformer network = network(config, Safetensors.read(weights));

    JsonFile settings = JsonFile.readIfPresent(folder.resolve("tokenizer_config.json"));
    Vocabulary source =
        vocabulary(folder.resolve("vocab.json"), network.encoder().embedding().rows());
    Vocabulary target =
        settings.flag("separate_vocabs", false)
            ? vocabulary(folder.resolve("target_vocab.json"), network.output().weight().rows())
            : source;
    SpecialTokens tokens = specialTokens(folder, config, network, target);
    Languages languages =
        new Languages(
            settings.has("source_lang") ? settings.string("source_lang") : null,
            settings.has("target_lang") ? settings.string("target_lang") : null);

    Path targetFile = ModelFiles.require(folder.resolve("target.spm"));
    SentencePieces sourcePieces =
        SentencePieces.load(ModelFiles.require(folder.resolve("source.spm")));
    try {
      return new Checkpoint(
          network,
          tokens,
          new MarianTokenizer(
              new MarianTokenizer.Side(sourcePieces, source),
              new MarianTokenizer.Side(SentencePieces.load(targetFile), target),
              source.find("</s>"),
              languages));
    } catch (IOException e) {
      sourcePieces.close();
      throw e;
    }
  }

  private static Transformer network(JsonFile config, Tensors tensors) throws IOException {
    for (String key : List.of("normalize_before", "normalize_embedding", "add_final_layer_norm")) {
      if (config.flag(key, false)) {
        throw config.refuse("\"" + key + "\" is not supported in a Marian model");
      }
    }
    int width = config.integer("d_model", 1, MAX_SIZE);
    int sources = config.integer("vocab_size", 1, MAX_SIZE);
    boolean shared = config.flag("share_encoder_decoder_embeddings", true);
    boolean tied = config.flag("tie_word_embeddings", true);
    int targets =
        shared || !config.has("decoder_vocab_size")
            ? sources
            : config.integer("decoder_vocab_size", 1, MAX_SIZE);

    // A file holds one name, any name, of each group of tied tensors.
    String decoder =
        tied && shared
            ? tensors.firstOf(SHARED, DECODER, ENCODER, HEAD)
            : tied ? tensors.firstOf(DECODER, HEAD) : tensors.firstOf(DECODER, SHARED);
    String encoder = tied && shared ? decoder : tensors.firstOf(ENCODER, SHARED);
    Weight targetEmbedding = tensors.matrix(decoder, targets, width);
    Weight sourceEmbedding =
        encoder.equals(decoder) ? targetEmbedding : tensors.matrix(encoder, sources, width);
    return new Transformer(
        stack(config, tensors, "encoder", sourceEmbedding),
        stack(config, tensors, "decoder", targetEmbedding),
        new Linear(
            tied ? targetEmbedding : tensors.matrix(HEAD, targets, width),
            tensors.has("final_logits_bias")
                ? tensors.vector("final_logits_bias", targets)
                : Weight.zeros(targets, 1)));
  }

  private static Stack stack(JsonFile config, Tensors tensors, String side, Weight embedding)
      throws IOException {
    int width = embedding.columns();
    int heads = config.integer(side + "_attention_heads", 1, width);
    if (width % heads != 0) {
      throw config.refuse("d_model is not a multiple of " + side + "_attention_heads");
    }
    int longest = config.integer("max_position_embeddings", 4, MAX_POSITIONS);
    String positions = "model." + side + ".embed_positions.weight";
    return new Stack(
        embedding,
        config.flag("scale_embedding", false) ? Math.sqrt(width) : 1,
        tensors.has(positions)
            ? tensors.matrix(positions, longest, width)
            : Sinusoids.marian(longest, width),
        null,
        new LayerReader(tensors, width)
            .layers(
                "model." + side,
                config.integer(side + "_layers", 1, 1000),
                config.integer(side + "_ffn_dim", 1, MAX_SIZE),
                side.equals("decoder")),
        null,
        false,
        heads,
        activation(config));
  }

  private static Activation activation(JsonFile config) throws IOException {
    String name = config.string("activation_function", "gelu");
    return switch (name) {
      case "relu" -> Activation.RELU;
      case "swish", "silu" -> Activation.SWISH;
      case "gelu" -> Activation.GELU;
      case "gelu_new", "gelu_pytorch_tanh" -> Activation.GELU_TANH;
      default -> throw config.refuse("the activation function '" + name + "' is not supported");
    };
  }

  /** Reads a map from spellings to ids. An id that it skips is spelt as the unknown token. */
  private static Vocabulary vocabulary(Path file, int size) throws IOException {
    JsonFile ids = JsonFile.read(file);
    String[] spellings = new String[size];
    Arrays.fill(spellings, "<unk>");
    for (String spelling : ids.keys()) {
      spellings[ids.integer(spelling, 0, size - 1)] = spelling;
    }
    if (!ids.has("</s>")) {
      throw ids.refuse("\"</s>\" is missing");
    }
    return new Vocabulary(
        Arrays.asList(spellings), ids.integer("<unk>", 0, size - 1), Set.of("</s>", "<pad>"));
  }

  private static SpecialTokens specialTokens(
      Path folder, JsonFile config, Transformer network, Vocabulary target) throws IOException {
    int last = network.output().weight().rows() - 1;
    if (target.spellings().size() != last + 1) {
      throw config.refuse("the decoder's vocabulary has another size, but no target_vocab.json");
    }
    JsonFile generation = JsonFile.readIfPresent(folder.resolve("generation_config.json"));
    int[] ids = new int[3];
    List<String> keys = List.of("decoder_start_token_id", "eos_token_id", "pad_token_id");
    for (int i = 0; i < ids.length; i++) {
      ids[i] = (generation.has(keys.get(i)) ? generation : config).integer(keys.get(i), 0, last);
    }
    JsonFile bans = generation.has("bad_words_ids") ? generation : config;
    List<Integer> banned = new ArrayList<>();
    for (long[] sequence : bans.lists("bad_words_ids")) {
      if (sequence.length != 1 || sequence[0] < 0 || sequence[0] > last) {
        throw bans.refuse("\"bad_words_ids\" may only name single tokens of the vocabulary");
      }
      banned.add((int) sequence[0]);
    }
    return new SpecialTokens(
        ids[0],
        ids[1],
        ids[2] == ids[1] ? -1 : ids[2],
        target.unknown(),
        banned.stream().mapToInt(id -> id).filter(id -> id != ids[1]).toArray());
  }
}
