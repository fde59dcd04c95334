package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.text.Languages;
import org.detbs.text.MosesPieces;
import org.detbs.text.MosesWords;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Splitter;
import org.detbs.text.Vocabulary;

/** Reads fairseq checkpoints, with the dictionaries and the BPE codes that lie beside them. */
final class FairseqReader {
  static final int PAD = 1;
  private static final int END = 2;
  private static final int UNKNOWN = 3;
  private static final List<String> FIRST = List.of("<s>", "<pad>", "</s>", "<unk>");
  private static final Pattern ENTRY =
      Pattern.compile("(.+) -?[0-9]+( #fairseq:overwrite)?\\s*", Pattern.DOTALL);
  private static final String TRANSFORMERS =
      "transformer(_tiny|_iwslt_de_en|_wmt_en_de(_big(_t2t)?)?|_vaswani_wmt_en_(de|fr)_big)?";
  private static final String CONVOLUTIONAL = "fconv(_iwslt_de_en|_wmt_en_(de|fr|ro))?";

  /** One checkpoint, with the tokens of the dictionaries beside it. */
  private record Member(
      JsonFile settings, Network.Single network, List<String> source, List<String> target) {}

  private FairseqReader() {}

  static Checkpoint read(List<Path> files, Splitters splitters) throws IOException {
    Member first = member(files.get(0));
    List<Network.Single> networks = new ArrayList<>(List.of(first.network()));
    for (Path file : files.subList(1, files.size())) {
      Member other = member(file);
      if (!other.source().equals(first.source()) || !other.target().equals(first.target())) {
        throw new IOException(file + " has other dictionaries than " + files.get(0));
      }
      networks.add(other.network());
    }
    JsonFile settings = first.settings();
    return new Checkpoint(
        networks.size() == 1 ? first.network() : new Ensemble(networks),
        new SpecialTokens(END, END, PAD, UNKNOWN, new int[0]),
        new PairTokenizer(
            new Side(splitters.load(() -> splitter(settings, "source")), numbered(first.source())),
            new Side(splitters.load(() -> splitter(settings, "target")), numbered(first.target())),
            PairTokenizer.Frame.endingWith(END),
            new Languages(settings.string("source_lang"), settings.string("target_lang"))));
  }

  private static Member member(Path file) throws IOException {
    TorchFile checkpoint = TorchFile.read(file);
    JsonFile settings = FairseqSettings.read(checkpoint);
    String task = settings.string("task", "translation");
    if (!task.equals("translation")) {
      throw settings.refuse("the task '" + task + "' is not supported; 'translation' is");
    }
    String arch = settings.string("arch");
    if (!arch.matches(TRANSFORMERS) && !arch.matches(CONVOLUTIONAL)) {
      throw settings.refuse(
          "the architecture '" + arch + "' is not supported; transformer and fconv are");
    }
    settings.refuseIfSet(
        "adaptive_input", "adaptive_softmax_cutoff", "cross_self_attention", "no_cross_attention");
    Tensors tensors = checkpoint.tensors(checkpoint.root().get("model"));
    List<String> source = dictionary(settings, "source", tensors, "encoder");
    List<String> target = dictionary(settings, "target", tensors, "decoder");
    Network.Single network =
        arch.matches(TRANSFORMERS)
            ? new FairseqTransformer(settings, tensors).read()
            : new FairseqConvolutional(settings, tensors).read();
    tensors.requireAllUsed(".*\\.(version|_float_tensor|_linearized_weight)");
    return new Member(settings, network, source, target);
  }

  private static List<String> dictionary(
      JsonFile settings, String side, Tensors tensors, String stack) throws IOException {
    String language = settings.string(side + "_lang");
    if (!language.matches("[\\w.-]+")) {
      throw settings.refuse("'" + language + "' cannot be the " + side + " language");
    }
    Path file = settings.file().resolveSibling("dict." + language + ".txt");
    List<String> tokens = new ArrayList<>(FIRST);
    for (String line : ModelFiles.lines(file)) {
      Matcher entry = ENTRY.matcher(line);
      if (!entry.matches()) {
        int number = tokens.size() - FIRST.size() + 1;
        throw new IOException(
            file + ": line " + number + " is not a token and its count; the file may be cut off");
      }
      tokens.add(entry.group(1));
    }
    int needed = tensors.shape(stack + ".embed_tokens.weight", 2)[0];
    if (tokens.size() != needed) {
      throw new IOException(
          (file + " makes " + tokens.size() + " tokens, but " + settings.file() + " has " + needed)
              + "; it is cut off, or belongs to another model");
    }
    return tokens;
  }

  private static Vocabulary numbered(List<String> tokens) {
    return new Vocabulary(tokens, UNKNOWN, Set.copyOf(FIRST.subList(0, UNKNOWN)));
  }

  /** Older checkpoints do not say how their text was split, so the files beside them decide. */
  private static Splitter splitter(JsonFile settings, String side) throws IOException {
    Path folder = ModelFiles.folderOf(settings.file());
    Optional<Path> codes = ModelFiles.firstOf(folder, "bpecodes", "code", "bpe.codes");
    Optional<Path> pieces = ModelFiles.firstOf(folder, M2m100Reader.PIECES, "spm.model");
    String bpe =
        settings.string(
            "bpe", codes.isEmpty() && pieces.isPresent() ? "sentencepiece" : "subword_nmt");
    boolean bySentencePiece = bpe.equals("sentencepiece");
    String words = settings.string("tokenizer", bySentencePiece ? "space" : "moses");
    if (!(bySentencePiece
        ? words.equals("space")
        : words.equals("moses") && bpe.matches("subword_nmt|fastbpe"))) {
      throw settings.refuse(
          "splitting text by '"
              + words
              + "' and '"
              + bpe
              + "' is not supported"
              + Splitters.OR_TOKENS);
    }
    Optional<Path> file = bySentencePiece ? pieces : codes;
    if (file.isEmpty()) {
      throw new IOException(
          folder.resolve(bySentencePiece ? M2m100Reader.PIECES : "bpecodes")
              + " is missing"
              + Splitters.OR_TOKENS);
    }
    return bySentencePiece
        ? PieceModel.load(file.get())
        : MosesPieces.fairseq(moses(settings, side), Splitters.bytePairs(file.get(), true));
  }

  private static MosesWords moses(JsonFile settings, String side) throws IOException {
    String language = settings.string("moses_" + side + "_lang", settings.string(side + "_lang"));
    return new MosesWords(
        Splitters.mosesLanguage(settings, language),
        !settings.flag("moses_no_dash_splits", false),
        !settings.flag("moses_no_escape", false));
  }
}
