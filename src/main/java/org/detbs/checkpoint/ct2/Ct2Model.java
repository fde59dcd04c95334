package org.detbs.checkpoint.ct2;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.network.Transformer;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Vocabulary;

/**
 * What CTranslate2 itself reads of a folder: the network, its settings and its vocabularies.
 *
 * @param files the files that these came from
 */
record Ct2Model(
    Path folder,
    JsonFile config,
    Transformer network,
    List<String> sourceTokens,
    List<String> targetTokens,
    List<Path> files) {

  /** Variables that have no bearing on the logits, or that are read with another one. */
  private static final String HARMLESS =
      "(.*/)?(weight_scale|alignment_(layer|heads)|embeddings_merge|multiply_by_sqrt_depth"
          + "|alibi_use_positive_positions|scale_alibi)";

  private static final String START = "decoder_start_token";

  static Ct2Model read(Path folder) throws IOException {
    Path weights = folder.resolve("model.bin");
    Ct2File file = Ct2File.read(weights);
    JsonFile config =
        file.version() >= 6 ? JsonFile.read(folder.resolve("config.json")) : oldConfig(file);
    config.refuseIfSet("multi_query_attention", "quantization_type");
    Transformer network = Ct2Transformer.read(file, config);
    file.tensors().requireAllUsed(HARMLESS);

    Path sourceList = vocabularyFile(folder, "source");
    Path targetList = vocabularyFile(folder, "target");
    List<String> source = tokens(sourceList, config);
    List<String> target = targetList.equals(sourceList) ? source : tokens(targetList, config);
    int sources = network.encoder().embedding().rows();
    int targets = network.output().weight().rows();
    if (source.size() != sources) {
      throw ModelFiles.otherSize(sourceList, source.size(), weights, sources);
    }
    if (target.size() != targets) {
      throw ModelFiles.otherSize(targetList, target.size(), weights, targets);
    }
    List<Path> files =
        Stream.of(weights, config.file(), sourceList, targetList).distinct().toList();
    return new Ct2Model(folder, config, network, source, target, files);
  }

  /** Returns whether the model has a start token. mBART's caller gives the target language. */
  boolean hasStart() {
    return config.has(START);
  }

  /**
   * Returns whether the model seems converted from transformers, whose tokenisers end the source
   * themselves. Such a decoder starts from the end token, or from padding.
   */
  boolean isFromTransformers() throws IOException {
    return List.of(end(), "<pad>").contains(config.string(START, ""));
  }

  String end() throws IOException {
    return config.string("eos_token", "</s>");
  }

  /** Returns whether CTranslate2 adds the "bos" or the "eos" token to every source. */
  boolean adds(String role) throws IOException {
    return config.flag("add_source_" + role, false);
  }

  /** Returns a vocabulary in which no text turns into padding, the end, or a reserved token. */
  Vocabulary vocabulary(List<String> tokens, Set<String> reserved) throws IOException {
    Set<String> special = new HashSet<>(reserved);
    special.addAll(List.of("<blank>", "<pad>", end()));
    special.remove(unknown(config));
    return new Vocabulary(tokens, tokens.indexOf(unknown(config)), special);
  }

  /** Returns the tokens that CTranslate2 puts around a source, and the end token if asked to. */
  PairTokenizer.Frame frame(Vocabulary source, boolean ended) throws IOException {
    return new PairTokenizer.Frame(
        adds("bos") ? new int[] {token(source, "bos_token", "<s>")} : new int[0],
        adds("eos") || ended ? new int[] {token(source, "eos_token", "</s>")} : new int[0],
        new int[0]);
  }

  /**
   * Returns the output tokens that have a role.
   *
   * @param startMayLack whether the tokeniser knows how the decoder starts
   */
  SpecialTokens specialTokens(Vocabulary target, boolean startMayLack) throws IOException {
    if (!hasStart() && !startMayLack) {
      throw config.refuse("a model without a \"" + START + "\" is not supported");
    }
    int end = token(target, "eos_token", "</s>");
    int pad = Math.max(target.find("<blank>"), target.find("<pad>"));
    if (pad < 0 && Ct2Transformer.isT5(network)) {
      pad = target.find(config.string("bos_token", "")); // where the converter puts T5's padding
    }
    // A decoder that starts from zeros never reads its start token, which the vocabulary may lack.
    int start = network.decoder().startsFromZeros() ? end : token(target, START, end());
    return new SpecialTokens(start, end, pad == end ? -1 : pad, target.unknown(), new int[0]);
  }

  int token(Vocabulary vocabulary, String key, String usual) throws IOException {
    String spelling = config.string(key, usual);
    if (vocabulary.find(spelling) < 0) {
      throw config.refuse("the vocabulary lacks the " + key + " " + spelling);
    }
    return vocabulary.find(spelling);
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
    boolean startsWithBegin = file.flag("with_target_bos", true);
    if (!file.flag("user_decoder_start_tokens", false)) {
      json.addProperty(START, startsWithBegin ? begin : end);
    }
    return new JsonFile(file.tensors().file(), json);
  }

  private static Path vocabularyFile(Path folder, String side) throws IOException {
    String own = side + "_vocabulary";
    return ModelFiles.firstOf(
            folder, "shared_vocabulary.json", "shared_vocabulary.txt", own + ".json", own + ".txt")
        .orElseThrow(
            () ->
                new IOException(
                    folder + " has no shared_vocabulary or " + own + ", .json or .txt"));
  }

  /** CTranslate2 appends the unknown token to a list that lacks it. */
  private static List<String> tokens(Path list, JsonFile config) throws IOException {
    List<String> tokens =
        new ArrayList<>(
            list.toString().endsWith(".json")
                ? JsonFile.readStrings(list)
                : ModelFiles.lines(list));
    if (!tokens.contains(unknown(config))) {
      tokens.add(unknown(config));
    }
    return tokens;
  }

  private static String unknown(JsonFile config) throws IOException {
    return config.string("unk_token", "<unk>");
  }
}
