package org.detbs.checkpoint.ct2;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.detbs.checkpoint.hub.HubText;
import org.detbs.checkpoint.hub.TokenizerFiles;
import org.detbs.checkpoint.hub.TokenizerKind;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.text.AddedToken;
import org.detbs.text.Languages;
import org.detbs.text.MultilingualTokenizer;
import org.detbs.text.MultilingualTokenizer.Convention;
import org.detbs.text.PairTokenizer;
import org.detbs.text.PairTokenizer.Frame;
import org.detbs.text.PrefixTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Splitter;
import org.detbs.text.Tokenizer;
import org.detbs.text.TokenizerDefinition;
import org.detbs.text.Vocabulary;

/**
 * Gives a CTranslate2 model its tokeniser. CTranslate2 has none of its own, so this goes by the
 * files that people copy into the folder.
 *
 * @param origin the kind of tokeniser that the model had in transformers, if that is known
 */
record Ct2Text(
    Ct2Model model,
    TokenizerFiles tokenizerFiles,
    Optional<TokenizerKind> origin,
    boolean pretokenized) {

  static Ct2Text of(Ct2Model model, boolean pretokenized) throws IOException {
    TokenizerFiles files = TokenizerFiles.in(List.of(model.folder()), model.config());
    boolean leftToUser = pretokenized && TokenizerKind.isForeign(files);
    Optional<TokenizerKind> origin = leftToUser ? Optional.empty() : Ct2Origin.of(model, files);
    return new Ct2Text(model, files, origin, pretokenized);
  }

  /** Returns the files that are read for the tokeniser, or that tell its kind. */
  List<Path> files() throws IOException {
    List<Path> files = new ArrayList<>(tokenizerFiles.settingsFiles());
    files.add(tokenizerFiles.file(TokenizerKind.SMALL100_CODE));
    if (readsDefinition()) {
      List<String> names =
          tokenizerFiles.has(TokenizerFiles.JSON)
              ? List.of(TokenizerFiles.JSON)
              : List.of("vocab.json", "merges.txt");
      names.stream().map(tokenizerFiles::file).forEach(files::add);
    } else if (!pretokenized) {
      files.addAll(List.of(pieceModel("source", "src"), pieceModel("target", "tgt")));
    }
    return files.stream().filter(Files::exists).distinct().toList();
  }

  Checkpoint checkpoint(Splitters splitters) throws IOException {
    TokenizerKind kind = kind();
    HubText text = new HubText(tokenizerFiles, kind);
    Optional<TokenizerDefinition> json = readsDefinition() ? text.definition() : Optional.empty();
    List<AddedToken> added =
        json.isPresent() ? json.get().added() : text.added(model.sourceTokens());
    Set<String> languages = languages(text, added);
    Set<String> reserved = new HashSet<>(languages);
    if (origin.isPresent() || json.isPresent()) {
      reserved.addAll(text.reserved(added));
    }
    Vocabulary sources = model.vocabulary(model.sourceTokens(), reserved);
    boolean shared = model.targetTokens().equals(model.sourceTokens());
    Vocabulary targets = shared ? sources : model.vocabulary(model.targetTokens(), reserved);
    SpecialTokens tokens =
        model.specialTokens(targets, kind == TokenizerKind.MBART || kind == TokenizerKind.MBART50);

    // An added token that the model lacks is better spelt out than read as unknown.
    added.stream().map(AddedToken::content).filter(t -> sources.find(t) < 0).forEach(reserved::add);
    reserved.addAll(List.of(model.end(), "<pad>", "<blank>", text.unknown()));
    Splitters.Loading first =
        json.isPresent()
            ? () -> text.splitter(json.get(), reserved)
            : () -> text.splitter(() -> pieces("source", "src"), added, reserved);
    Side source = new Side(splitters.load(first), sources);

    Tokenizer tokenizer;
    if (kind.isMultilingual()) {
      int end = model.token(sources, "eos_token", "</s>");
      tokenizer = new MultilingualTokenizer(source, languages, text.convention(), end, -1);
    } else if (kind == TokenizerKind.T5 && shared) {
      tokenizer = new PrefixTokenizer(source, frame(text, json, sources), Map.of());
    } else {
      Splitter second =
          json.isPresent()
              ? source.splitter()
              : splitters.load(() -> text.splitter(() -> pieces("target", "tgt"), added, reserved));
      tokenizer =
          new PairTokenizer(
              source, new Side(second, targets), frame(text, json, sources), Languages.UNNAMED);
    }
    return new Checkpoint(model.network(), tokens, tokenizer);
  }

  /** A model of unknown origin has SentencePiece models like Marian's, or else a tokenizer.json. */
  private TokenizerKind kind() throws IOException {
    if (origin.isPresent()) {
      return origin.get();
    }
    boolean onlyJson = tokenizerFiles.has(TokenizerFiles.JSON) && pieceModels().isEmpty();
    return onlyJson ? TokenizerKind.PLAIN : TokenizerKind.MARIAN;
  }

  /** With tokens as input, a tokenizer.json is needed only to say what frames them. */
  private boolean readsDefinition() throws IOException {
    TokenizerKind kind = kind();
    if (kind == TokenizerKind.PLAIN) {
      return tokenizerFiles.has(TokenizerFiles.JSON);
    }
    return !pretokenized
        && kind.prefersJson()
        && (kind == TokenizerKind.BART || tokenizerFiles.has(TokenizerFiles.JSON));
  }

  /** Returns the languages' tokens, and refuses a model that has some whose place is unknown. */
  private Set<String> languages(HubText text, List<AddedToken> added) throws IOException {
    if (!text.kind().isMultilingual()) {
      boolean readsTags =
          text.kind() == TokenizerKind.T5
              && model.sourceTokens().stream().anyMatch(token -> token.matches("<2[a-z]{2,3}>"));
      if (!pretokenized && !readsTags) {
        Ct2Origin.refuseLanguageTokens(model);
      }
      return Set.of();
    }
    Set<String> languages = new TreeSet<>(Ct2Origin.languages(model.sourceTokens(), text.kind()));
    text.languages(added).stream()
        .filter(token -> !languages.contains(token) && model.sourceTokens().contains(token))
        .forEach(languages::add);
    boolean endsWithLanguage =
        Set.of(Convention.SOURCE_LAST, Convention.TARGET_STARTS).contains(text.convention());
    if (languages.isEmpty()
        || !model.sourceTokens().equals(model.targetTokens())
        || model.adds("bos")
        || (model.adds("eos") && endsWithLanguage)) {
      throw tokenizerFiles
          .settings()
          .refuse(
              "its tokeniser is multilingual, and does not fit the model's vocabulary or settings");
    }
    return languages;
  }

  private Frame frame(HubText text, Optional<TokenizerDefinition> json, Vocabulary source)
      throws IOException {
    TokenizerKind kind = text.kind();
    if (kind == TokenizerKind.BART || (kind == TokenizerKind.PLAIN && json.isPresent())) {
      Frame own = text.frame(json, source, new int[0]);
      if (own.before().length + own.after().length > 0) {
        return own;
      }
    }
    return model.frame(source, kind == TokenizerKind.T5 || model.isFromTransformers());
  }

  private Splitter pieces(String side, String abbreviation) throws IOException {
    return Splitters.readSentencePieces(pieceModel(side, abbreviation));
  }

  private List<Path> pieceModels() throws IOException {
    return ModelFiles.matching(model.folder(), "[^.].*\\.(spm|model)");
  }

  /** SentencePiece models have no fixed names here, so take the side's own, or the only one. */
  private Path pieceModel(String side, String abbreviation) throws IOException {
    List<Path> models = pieceModels();
    String own = "(.*[._-])?(" + side + "|" + abbreviation + ")[._-].*";
    Optional<Path> found =
        models.stream().filter(path -> path.getFileName().toString().matches(own)).findFirst();
    boolean forBoth =
        models.size() == 1
            && !models.get(0).getFileName().toString().matches(".*(source|src|target|tgt).*");
    if (found.isEmpty() && !forBoth) {
      throw new IOException(
          (model.folder() + " has no " + side + ".spm, no one SentencePiece model for both sides,")
              + " and no tokenizer.json that fits; copy them from the original model"
              + Splitters.OR_TOKENS);
    }
    return found.orElseGet(() -> models.get(0));
  }
}
