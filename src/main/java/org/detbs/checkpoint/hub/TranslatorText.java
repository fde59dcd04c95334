package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.BpeCodes;
import org.detbs.checkpoint.reader.FairseqDictionary;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.text.AddedToken;
import org.detbs.text.Languages;
import org.detbs.text.MosesPieces;
import org.detbs.text.MultilingualTokenizer;
import org.detbs.text.MultilingualTokenizer.Convention;
import org.detbs.text.PairTokenizer;
import org.detbs.text.PairTokenizer.Frame;
import org.detbs.text.PieceModel;
import org.detbs.text.PrefixTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Splitter;
import org.detbs.text.Tokenizer;
import org.detbs.text.TokenizerDefinition;
import org.detbs.text.Vocabulary;

/**
 * Builds the tokeniser of an encoder-decoder model.
 *
 * @param start the decoder's first token, as the settings give it
 * @param forced the token that the settings make every output start with, if any
 */
record TranslatorText(JsonFile config, HubText text, Splitters splitters, int start, int[] forced) {
  private static final Pattern TRANSLATION_TASK = Pattern.compile("translation_(\\w+)_to_(\\w+)");

  /** The tokeniser, and the id of the unknown token among the outputs, or -1. */
  record Result(Tokenizer tokenizer, int unknown) {}

  /** Takes the numbers of tokens that the encoder reads and that the decoder writes. */
  Result read(int sources, int targets) throws IOException {
    text.requireVocabulary();
    if (text.kind() == TokenizerKind.FSMT) {
      return fsmt(sources, targets);
    }
    if (text.kind() == TokenizerKind.MARIAN && settings().flag("separate_vocabs", false)) {
      TokenTable source = listed("vocab.json", sources);
      return marian(source, targetBeside(source, "target_vocab.json", targets));
    }
    if (sources != targets) {
      throw config.refuse("the decoder's vocabulary has another size, but no target_vocab.json");
    }
    if (text.kind() == TokenizerKind.MARIAN) {
      TokenTable both = listed("vocab.json", sources);
      return marian(both, both);
    }
    return oneSide(sources);
  }

  /** A SentencePiece model for each side splits the text, and vocab.json numbers the pieces. */
  private Result marian(TokenTable source, TokenTable target) throws IOException {
    return pair(
        side(source, () -> Splitters.readSentencePieces(file("source.spm"))),
        side(target, () -> Splitters.readSentencePieces(file("target.spm"))),
        new Languages(
            settings().stringOrNull("source_lang"), settings().stringOrNull("target_lang")));
  }

  private Result fsmt(int sources, int targets) throws IOException {
    JsonFile naming = settings().has("langs") ? settings() : config;
    List<String> languages = naming.strings("langs");
    if (languages.size() != 2) {
      throw naming.refuse("\"langs\" must name the source and the target language");
    }
    TokenTable source = listed("vocab-src.json", sources);
    TokenTable target = targetBeside(source, "vocab-tgt.json", targets);
    return pair(
        side(source, () -> moses(naming, languages.get(0))),
        side(target, () -> moses(naming, languages.get(1))),
        new Languages(languages.get(0), languages.get(1)));
  }

  private Splitter moses(JsonFile naming, String language) throws IOException {
    return MosesPieces.fsmt(
        Splitters.mosesLanguage(naming, language),
        BpeCodes.read(file("merges.txt"), false),
        settings().flag("do_lower_case", false));
  }

  private Result pair(Side source, Side target, Languages own) throws IOException {
    Frame frame = text.frame(Optional.empty(), source.vocabulary(), forced);
    return new Result(new PairTokenizer(source, target, frame, own), target.vocabulary().unknown());
  }

  /** Reads the kinds of tokeniser that split the source and the target alike. */
  private Result oneSide(int size) throws IOException {
    Optional<TokenizerDefinition> json = text.definition();
    TokenTable table;
    Side side;
    if (json.isPresent()) {
      table = TokenTable.of(text, json.get(), size);
      Splitter splitter = splitters.load(() -> text.splitter(json.get(), table.reserved()));
      side = new Side(splitter, table.vocabulary());
    } else {
      Path model = file(text.kind().pieceModel());
      table = text.kind().prefersJson() ? ofPieces(model, size) : m2m100(size);
      side = side(table, () -> Splitters.readSentencePieces(model));
    }
    int unknown = table.vocabulary().unknown();
    if (text.kind().isMultilingual()) {
      return new Result(multilingual(side, text.languages(table.added())), unknown);
    }
    if (table.added().stream().filter(t -> MultilingualTokenizer.isLanguage(t.content())).count()
            > 1
        && text.kind() == TokenizerKind.PLAIN) {
      throw settings()
          .refuse(
              "the tokeniser has tokens for languages, but its \"tokenizer_class\" does not say"
                  + " where they go; name NllbTokenizer, MBartTokenizer or MBart50Tokenizer");
    }
    Frame frame = text.frame(json, table.vocabulary(), forced);
    return new Result(
        text.kind() == TokenizerKind.T5
            ? new PrefixTokenizer(side, frame, translationPhrases())
            : new PairTokenizer(side, side, frame, Languages.UNNAMED),
        unknown);
  }

  private Tokenizer multilingual(Side side, Set<String> languages) throws IOException {
    if (languages.isEmpty()) {
      throw new IOException(
          file(TokenizerFiles.JSON) + " or special_tokens_map.json should list the languages");
    }
    Convention convention = text.convention();
    int defaultTarget = forced.length > 0 ? forced[0] : -1;
    if (convention == Convention.TARGET_STARTS) {
      if (forced.length > 0) { // then transformers keeps the start token, as for mBART-50
        convention = Convention.SOURCE_LAST;
      } else if (languages.contains(side.vocabulary().spellings().get(start))) {
        defaultTarget = start;
      }
    } else if (convention == Convention.TARGET_IN_SOURCE && forced.length > 0) {
      throw config.refuse("\"forced_bos_token_id\" is not supported with SMaLL-100's tokeniser");
    }
    int end = text.ids(side.vocabulary(), List.of(text.end()))[0];
    return new MultilingualTokenizer(side, languages, convention, end, defaultTarget);
  }

  /** The first T5 models list the phrases that ask them for a translation. */
  private Map<Languages, String> translationPhrases() throws IOException {
    Map<Languages, String> phrases = new HashMap<>();
    if (config.has("task_specific_params")) {
      JsonFile tasks = config.object("task_specific_params");
      for (String task : tasks.keys()) {
        Matcher pair = TRANSLATION_TASK.matcher(task);
        if (pair.matches() && tasks.object(task).has("prefix")) {
          phrases.put(
              new Languages(pair.group(1), pair.group(2)), tasks.object(task).string("prefix"));
        }
      }
    }
    return phrases;
  }

  /**
   * Numbers the pieces of a SentencePiece model. T5 keeps their ids. The models that were trained
   * with fairseq have its four special tokens in place of SentencePiece's three.
   */
  private TokenTable ofPieces(Path model, int size) throws IOException {
    List<String> pieces = PieceModel.pieces(ModelFiles.bytes(model), model);
    List<String> known = new ArrayList<>();
    if (text.kind() == TokenizerKind.T5) {
      known.addAll(pieces);
    } else {
      known.addAll(FairseqDictionary.FIRST);
      pieces.stream().skip(3).forEach(known::add);
    }
    known.addAll(text.implied());
    return TokenTable.of(text, known, model, size);
  }

  private TokenTable m2m100(int size) throws IOException {
    Path file = file("vocab.json");
    List<String> known = new ArrayList<>(TokenTable.spellings(file, size));
    known.addAll(text.implied());
    if (known.size() > size) {
      throw new IOException(file + ": the model has no room for the languages' tokens after these");
    }
    return TokenTable.of(text, known, file, size);
  }

  private TokenTable listed(String name, int size) throws IOException {
    return TokenTable.of(text, TokenTable.spellings(file(name), size), file(name), size);
  }

  /**
   * Reads a target vocabulary of its own. transformers numbers added tokens after the source's
   * vocabulary, so the target has only those whose ids mean nothing else in it.
   */
  private TokenTable targetBeside(TokenTable source, String name, int size) throws IOException {
    List<String> spellings = new ArrayList<>(TokenTable.spellings(file(name), size));
    int unknown = spellings.indexOf(text.unknown());
    if (unknown < 0 || !spellings.contains(text.end())) {
      throw new IOException(
          file(name)
              + ": "
              + text.end()
              + " or "
              + text.unknown()
              + " is missing, or shares its id");
    }
    spellings.addAll(Collections.nCopies(size - spellings.size(), ""));
    List<AddedToken> added = new ArrayList<>();
    for (AddedToken token : source.added()) {
      if (token.id() < size && List.of("", token.content()).contains(spellings.get(token.id()))) {
        spellings.set(token.id(), token.content());
        added.add(token);
      }
    }
    String filler = spellings.get(unknown);
    Set<String> special = new HashSet<>(source.reserved());
    special.remove(filler);
    return new TokenTable(
        Vocabulary.lastWins(spellings, unknown, special).paddedTo(size, filler),
        added,
        source.reserved());
  }

  private Side side(TokenTable table, Splitters.Loading rest) throws IOException {
    return new Side(
        splitters.load(() -> text.splitter(rest, table.added(), table.reserved())),
        table.vocabulary());
  }

  private Path file(String name) {
    return text.files().file(name);
  }

  private JsonFile settings() {
    return text.files().settings();
  }
}
