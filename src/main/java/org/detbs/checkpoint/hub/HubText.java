package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.text.AddedPieces;
import org.detbs.text.AddedToken;
import org.detbs.text.JsonPieces;
import org.detbs.text.MultilingualTokenizer;
import org.detbs.text.MultilingualTokenizer.Convention;
import org.detbs.text.PairTokenizer.Frame;
import org.detbs.text.PlainSpaces;
import org.detbs.text.Splitter;
import org.detbs.text.TidySpaces;
import org.detbs.text.TokenizerDefinition;
import org.detbs.text.Vocabulary;

/**
 * How a tokeniser of transformers treats text, whether its model is still in transformers' format
 * or was converted to CTranslate2's.
 */
public record HubText(TokenizerFiles files, TokenizerKind kind) {
  /** Returns the tokeniser as the library runs it, or nothing if SentencePiece or Moses does. */
  public Optional<TokenizerDefinition> definition() throws IOException {
    Path json = files.file(TokenizerFiles.JSON);
    TokenizerDefinition definition;
    if (kind == TokenizerKind.PLAIN || (kind.prefersJson() && Files.exists(json))) {
      definition = TokenizerDefinition.parse(ModelFiles.text(json), json);
    } else if (kind == TokenizerKind.BART) {
      requireVocabulary();
      Path vocabulary = files.file("vocab.json");
      List<String> merges = ModelFiles.entries(files.file("merges.txt"));
      definition = TokenizerDefinition.byteLevel(ModelFiles.text(vocabulary), merges, vocabulary);
    } else {
      return Optional.empty();
    }
    String prefixSpace = "add_prefix_space"; // BART's class lets it override tokenizer.json
    if (kind == TokenizerKind.BART && files.settings().has(prefixSpace)) {
      definition = definition.withPrefixSpace(files.settings().flag(prefixSpace, false));
    }
    return Optional.of(files.completed(definition, implied()));
  }

  /** Refuses a folder that was saved without its tokeniser, as training checkpoints often are. */
  void requireVocabulary() throws IOException {
    String first = kind.files(files, true).get(0);
    if (!files.has(first)) {
      boolean orJson = kind.prefersJson() && !first.equals(TokenizerFiles.JSON);
      throw new IOException(
          (files.file(first) + " is missing" + (orJson ? ", and so is tokenizer.json" : ""))
              + "; copy the tokeniser's files from the model that this one was made from");
    }
  }

  /** Returns the added tokens of a tokeniser without a definition, given its own tokens by id. */
  public List<AddedToken> added(List<String> known) throws IOException {
    return files.added(known, List.of(), implied());
  }

  public String end() throws IOException {
    return files.named("eos_token", "</s>");
  }

  public String unknown() throws IOException {
    return files.named("unk_token", "<unk>");
  }

  /** Returns the added tokens that stand for languages. */
  public Set<String> languages(List<AddedToken> added) throws IOException {
    Set<String> languages = new HashSet<>();
    if (kind.isMultilingual()) {
      JsonFile settings = files.settings();
      List<String> named =
          List.of(settings.string("src_lang", ""), settings.string("tgt_lang", ""));
      for (AddedToken token : added) {
        if (MultilingualTokenizer.isLanguage(token.content()) || named.contains(token.content())) {
          languages.add(token.content());
        }
      }
    }
    return languages;
  }

  /**
   * Returns the tokens that frame a sentence, and that no text may turn into. Other special tokens,
   * such as {@code <mask>} or a fine-tuned model's {@code <formal>}, are there to be typed.
   */
  public Set<String> reserved(List<AddedToken> added) throws IOException {
    Set<String> reserved = languages(added);
    reserved.addAll(List.of(end(), unknown(), files.named("pad_token", "<pad>")));
    reserved.add(files.named("bos_token", kind == TokenizerKind.MARIAN ? "" : "<s>"));
    if (files.settings().flag("split_special_tokens", false)) {
      added.stream().filter(AddedToken::special).forEach(token -> reserved.add(token.content()));
    }
    reserved.removeIf(token -> token.codePoints().count() < 2); // text needs every character
    return reserved;
  }

  /** Returns the splitter that runs a definition. */
  public Splitter splitter(TokenizerDefinition definition, Set<String> reserved)
      throws IOException {
    boolean tidy = tidiesSpaces(definition.isBpe());
    Splitter splitter = new JsonPieces(definition, reserved);
    return tidy ? new TidySpaces(splitter) : splitter;
  }

  /** Returns a splitter that finds the added tokens, and leaves the rest to one that it loads. */
  public Splitter splitter(Splitters.Loading rest, List<AddedToken> added, Set<String> reserved)
      throws IOException {
    boolean tidy = tidiesSpaces(kind == TokenizerKind.NLLB);
    // In the classes that are written in Python, this setting turns off all added tokens.
    boolean findsNone = !kind.prefersJson() && files.settings().flag("split_special_tokens", false);
    List<AddedToken> toFind =
        added.stream()
            .filter(token -> !findsNone && !reserved.contains(token.content()))
            .map(token -> token.content().equals("<mask>") ? token.strippingLeft() : token)
            .toList();
    Splitter splitter =
        switch (kind) {
          case T5, MBART -> AddedPieces.around(new PlainSpaces(rest.load()), toFind, false);
          case NLLB, MBART50 -> AddedPieces.around(rest.load(), toFind, true);
          default -> AddedPieces.around(rest.load(), toFind, false);
        };
    return tidy ? new TidySpaces(splitter) : splitter;
  }

  /** Returns where a multilingual kind puts the languages' tokens. */
  public Convention convention() throws IOException {
    return switch (kind) {
      case MBART -> Convention.TARGET_STARTS;
      case SMALL100 -> Convention.TARGET_IN_SOURCE;
      case NLLB ->
          files.settings().flag("legacy_behaviour", false)
              ? Convention.SOURCE_LAST
              : Convention.SOURCE_FIRST;
      default -> Convention.SOURCE_FIRST;
    };
  }

  /**
   * Returns the special tokens around the source, for a kind that is not multilingual. Its targets
   * were framed alike in training, so a token that starts a source also opens an output.
   */
  public Frame frame(Optional<TokenizerDefinition> definition, Vocabulary source, int[] forced)
      throws IOException {
    List<String> before = new ArrayList<>();
    List<String> after = new ArrayList<>();
    if (kind == TokenizerKind.PLAIN) {
      TokenizerDefinition json = definition.orElseThrow();
      spell(json, json.before(), before);
      spell(json, json.after(), after);
    } else {
      after.add(end());
      if (kind == TokenizerKind.BART) {
        before.add(files.named("cls_token", "<s>"));
      }
    }
    int[] first = ids(source, before);
    return new Frame(first, ids(source, after), forced, first.length == 1 ? first[0] : -1);
  }

  /** Returns the ids of special tokens that a vocabulary must have. */
  public int[] ids(Vocabulary vocabulary, List<String> tokens) throws IOException {
    for (String token : tokens) {
      if (vocabulary.find(token) < 0) {
        throw files.settings().refuse("the vocabulary lacks the special token " + token);
      }
    }
    return tokens.stream().mapToInt(vocabulary::find).toArray();
  }

  private static void spell(TokenizerDefinition json, int[] ids, List<String> into)
      throws IOException {
    for (int id : ids) {
      if (id < 0 || id >= json.spellings().size()) {
        throw new IOException(json.file() + ": its post-processor adds the unknown id " + id);
      }
      into.add(json.spellings().get(id));
    }
  }

  /** transformers skips this for the BPE of its own library, unless the settings insist. */
  private boolean tidiesSpaces(boolean bpe) throws IOException {
    String key = "clean_up_tokenization_spaces";
    JsonFile settings = files.settings();
    return settings.flag(key, false)
        && (!bpe || settings.flag(key + "_for_bpe_even_though_it_will_corrupt_output", false));
  }

  /** Returns the tokens that the class takes as special although no file lists them. */
  List<String> implied() throws IOException {
    return switch (kind) {
      case M2M100, SMALL100 -> LanguageCodes.m2m100(files.settings());
      case MBART -> withMask(LanguageCodes.MBART);
      case MBART50 -> withMask(LanguageCodes.MBART50);
      case BART -> withMask(List.of("<s>", "<pad>", "</s>", "<unk>"));
      case T5 -> {
        int count = files.settings().integer("extra_ids", 0, 1 << 16, 100);
        yield IntStream.range(0, count)
            .mapToObj(i -> "<extra_id_" + (count - 1 - i) + ">")
            .toList();
      }
      case MARIAN, FSMT, NLLB, PLAIN -> List.of();
    };
  }

  private static List<String> withMask(List<String> tokens) {
    return Stream.concat(tokens.stream(), Stream.of("<mask>")).toList();
  }
}
