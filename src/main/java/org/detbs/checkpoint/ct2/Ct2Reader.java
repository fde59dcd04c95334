package org.detbs.checkpoint.ct2;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Transformer;
import org.detbs.network.Weight;
import org.detbs.text.Languages;
import org.detbs.text.MultilingualTokenizer;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Splitter;
import org.detbs.text.Tokenizer;
import org.detbs.text.Vocabulary;

/** Reads a CTranslate2 folder: model.bin, vocabularies, and perhaps SentencePiece models. */
public record Ct2Reader(Path folder, Ct2File file, JsonFile config) {
  /** Variables that have no bearing on the logits, or that are read with another one. */
  private static final String HARMLESS =
      "(.*/)?(weight_scale|alignment_(layer|heads)|embeddings_merge|multiply_by_sqrt_depth"
          + "|alibi_use_positive_positions|scale_alibi)";

  public static Checkpoint read(Path folder, Splitters splitters) throws IOException {
    Ct2File file = Ct2File.read(folder.resolve("model.bin"));
    JsonFile config =
        file.version() >= 6 ? JsonFile.read(folder.resolve("config.json")) : oldConfig(file);
    Ct2Reader reader = new Ct2Reader(folder, file, config);
    return reader.checkpoint(
        (source, target) ->
            reader.tokenizer(
                new Side(splitters.load(() -> reader.splitter("source", "src")), source),
                target,
                splitters));
  }

  static Checkpoint readPair(Path folder, Splitter both, Languages own) throws IOException {
    Ct2File file = Ct2File.read(folder.resolve("model.bin"));
    JsonFile config =
        file.version() >= 6 ? JsonFile.read(folder.resolve("config.json")) : oldConfig(file);
    Ct2Reader reader = new Ct2Reader(folder, file, config);
    return reader.checkpoint(
        (source, target) ->
            new PairTokenizer(
                new Side(both, source),
                new Side(both, target),
                new PairTokenizer.Frame(
                    reader.added(source, "bos", "<s>"),
                    reader.added(source, "eos", "</s>"),
                    new int[0]),
                own));
  }

  private int[] added(Vocabulary source, String role, String usual) throws IOException {
    return config.flag("add_source_" + role, false)
        ? new int[] {token(source, role + "_token", usual)}
        : new int[0];
  }

  private interface Text {
    Tokenizer of(Vocabulary source, Vocabulary target) throws IOException;
  }

  /** Before version 6, these settings were variables. */
  private static JsonFile oldConfig(Ct2File file) throws IOException {
    JsonObject json = new JsonObject();
    String begin = file.text("bos_token", "<s>");
    String end = file.text("eos_token", "</s>");
    json.addProperty("bos_token", begin);
    json.addProperty("eos_token", end);
    json.addProperty("unk_token", file.text("unk_token", "<unk>"));
    json.addProperty("add_source_bos", file.flag("with_source_bos", false));
    json.addProperty("add_source_eos", file.flag("with_source_eos", false));
    if (!file.flag("user_decoder_start_tokens", false)) {
      json.addProperty("decoder_start_token", file.flag("with_target_bos", true) ? begin : end);
    }
    return new JsonFile(file.tensors().file(), json);
  }

  private Checkpoint checkpoint(Text text) throws IOException {
    config.refuseIfSet("multi_query_attention", "quantization_type");
    Transformer network = Ct2Transformer.read(file, config.number("layer_norm_epsilon", 1e-5));
    if (!config.has("decoder_start_token")) {
      throw config.refuse("a model without a \"decoder_start_token\" is not supported");
    }
    file.tensors().requireAllUsed(HARMLESS);

    int targets = network.output().weight().rows();
    Weight embedding = network.encoder().embedding();
    boolean shared = embedding.equals(network.decoder().embedding());
    Vocabulary source = vocabulary("source", shared ? targets : embedding.rows());
    Vocabulary target = vocabulary("target", targets);
    boolean fromZeros = network.decoder().embedding().rows() > targets;
    int end = token(target, "eos_token", "</s>");
    int pad = Math.max(target.find("<blank>"), target.find("<pad>"));
    return new Checkpoint(
        network,
        new SpecialTokens(
            fromZeros ? targets : token(target, "decoder_start_token", ""),
            end,
            pad == end ? -1 : pad,
            target.unknown(),
            new int[0]),
        text.of(source, target));
  }

  private Tokenizer tokenizer(Side source, Vocabulary target, Splitters splitters)
      throws IOException {
    Vocabulary tokens = source.vocabulary();
    // A model converted from transformers starts from its end token, and leaves it to that
    // library's tokeniser to end the source.
    boolean ends =
        config.flag("add_source_eos", false)
            || config.string("decoder_start_token").equals(config.string("eos_token", "</s>"));
    int[] after = ends ? new int[] {token(tokens, "eos_token", "</s>")} : new int[0];
    if (ends
        && tokens.spellings().equals(target.spellings())
        && tokens.spellings().stream().filter(MultilingualTokenizer::isLanguage).count() > 1) {
      return new MultilingualTokenizer(source, after[0], -1, false);
    }
    boolean begins = config.flag("add_source_bos", false);
    int[] before = begins ? new int[] {token(tokens, "bos_token", "<s>")} : new int[0];
    return new PairTokenizer(
        source,
        new Side(splitters.load(() -> splitter("target", "tgt")), target),
        new PairTokenizer.Frame(before, after, new int[0]),
        Languages.UNNAMED);
  }

  private int token(Vocabulary vocabulary, String key, String usual) throws IOException {
    String spelling = config.string(key, usual);
    if (vocabulary.find(spelling) < 0) {
      throw config.refuse("the vocabulary lacks the " + key + " " + spelling);
    }
    return vocabulary.find(spelling);
  }

  private Vocabulary vocabulary(String side, int size) throws IOException {
    String own = side + "_vocabulary";
    Path list =
        ModelFiles.firstOf(
                folder,
                "shared_vocabulary.json",
                "shared_vocabulary.txt",
                own + ".json",
                own + ".txt")
            .orElseThrow(
                () ->
                    new IOException(
                        folder + " has no shared_vocabulary or " + own + ", .json or .txt"));
    List<String> tokens =
        new ArrayList<>(
            list.toString().endsWith(".json")
                ? JsonFile.readStrings(list)
                : ModelFiles.lines(list));
    String unknown = config.string("unk_token", "<unk>");
    if (!tokens.contains(unknown)) {
      tokens.add(unknown);
    }
    if (tokens.size() != size) {
      throw ModelFiles.otherSize(list, tokens.size(), file.tensors().file(), size);
    }
    Set<String> special = new HashSet<>(List.of("<blank>", "<pad>"));
    special.add(config.string("eos_token", "</s>"));
    tokens.stream().filter(MultilingualTokenizer::isLanguage).forEach(special::add);
    return new Vocabulary(tokens, tokens.indexOf(unknown), special);
  }

  /** CTranslate2 has no name for a SentencePiece model, so take the side's own, or the only one. */
  private Splitter splitter(String side, String abbreviation) throws IOException {
    List<Path> models = ModelFiles.matching(folder, "[^.].*\\.(spm|model)");
    String own = "(.*[._-])?(" + side + "|" + abbreviation + ")[._-].*";
    Optional<Path> model =
        models.stream().filter(path -> path.getFileName().toString().matches(own)).findFirst();
    boolean forBoth =
        models.size() == 1
            && !models.get(0).getFileName().toString().matches(".*(source|src|target|tgt).*");
    if (model.isEmpty() && !forBoth) {
      throw new IOException(
          (folder + " has no " + side + ".spm, nor one SentencePiece model for both sides")
              + Splitters.OR_TOKENS);
    }
    return Splitters.readSentencePieces(model.orElse(models.get(0)));
  }
}
