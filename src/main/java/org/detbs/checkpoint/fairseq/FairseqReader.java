package org.detbs.checkpoint.fairseq;

import static org.detbs.checkpoint.reader.FairseqDictionary.END;
import static org.detbs.checkpoint.reader.FairseqDictionary.PAD;
import static org.detbs.checkpoint.reader.FairseqDictionary.UNKNOWN;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.io.TorchFile;
import org.detbs.checkpoint.reader.BpeCodes;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.FairseqDictionary;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Ensemble;
import org.detbs.network.Network;
import org.detbs.text.Languages;
import org.detbs.text.MosesPieces;
import org.detbs.text.MosesWords;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Splitter;

/** Reads fairseq checkpoints, with the dictionaries and the BPE codes that lie beside them. */
public final class FairseqReader {
  private static final String TRANSFORMERS =
      "transformer(_tiny|_iwslt_de_en|_wmt_en_de(_big(_t2t)?)?|_vaswani_wmt_en_(de|fr)_big)?";
  private static final String CONVOLUTIONAL = "fconv(_iwslt_de_en|_wmt_en_(de|fr|ro))?";

  /** Marks of a version or a type, and tables that fairseq computes anew when it loads a model. */
  private static final String HARMLESS =
      ".*\\.(version|_float_tensor|_linearized_weight|embed_positions\\.weights)";

  /** One checkpoint, with the dictionaries beside it. */
  private record Member(
      JsonFile settings,
      Network.Single network,
      FairseqDictionary source,
      FairseqDictionary target) {}

  private FairseqReader() {}

  public static Checkpoint read(List<Path> files, Splitters splitters) throws IOException {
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
            new Side(
                splitters.load(() -> splitter(settings, "source")), first.source().vocabulary()),
            new Side(
                splitters.load(() -> splitter(settings, "target")), first.target().vocabulary()),
            PairTokenizer.Frame.endingWith(END),
            new Languages(settings.string("source_lang"), settings.string("target_lang"))));
  }

  static List<Path> files(List<Path> checkpoints, boolean pretokenized) throws IOException {
    List<Path> files = new ArrayList<>(checkpoints);
    for (Path checkpoint : checkpoints) {
      JsonFile settings = FairseqSettings.read(TorchFile.read(checkpoint));
      for (String side : List.of("source_lang", "target_lang")) {
        files.add(checkpoint.resolveSibling("dict." + settings.string(side) + ".txt"));
      }
    }
    if (!pretokenized) {
      Path folder = ModelFiles.folderOf(checkpoints.get(0));
      ModelFiles.firstOf(folder, "bpecodes", "code", "bpe.codes").ifPresent(files::add);
      ModelFiles.firstOf(folder, Splitters.PIECE_MODEL, "spm.model").ifPresent(files::add);
    }
    return files;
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
    FairseqDictionary source =
        FairseqDictionary.read(settings, "source", tokens(tensors, "encoder"));
    FairseqDictionary target =
        FairseqDictionary.read(settings, "target", tokens(tensors, "decoder"));
    Network.Single network =
        arch.matches(TRANSFORMERS)
            ? new FairseqTransformer(settings, tensors).read()
            : new FairseqConvolutional(settings, tensors).read();
    tensors.requireAllUsed(HARMLESS);
    return new Member(settings, network, source, target);
  }

  private static int tokens(Tensors tensors, String stack) throws IOException {
    return tensors.shape(stack + ".embed_tokens.weight", 2)[0];
  }

  /** Older checkpoints do not say how their text was split, so the files beside them decide. */
  private static Splitter splitter(JsonFile settings, String side) throws IOException {
    Path folder = ModelFiles.folderOf(settings.file());
    Optional<Path> codes = ModelFiles.firstOf(folder, "bpecodes", "code", "bpe.codes");
    Optional<Path> pieces = ModelFiles.firstOf(folder, Splitters.PIECE_MODEL, "spm.model");
    String bpe =
        settings.string(
            "bpe", codes.isEmpty() && pieces.isPresent() ? "sentencepiece" : "subword_nmt");
    boolean bySentencePiece = bpe.equals("sentencepiece");
    String words = settings.string("tokenizer", bySentencePiece ? "space" : "moses");
    if (!(words + " " + bpe).matches("space sentencepiece|moses (subword_nmt|fastbpe)")) {
      throw settings.refuse(
          ("splitting text by '" + words + "' and '" + bpe + "' is not supported")
              + Splitters.OR_TOKENS);
    }
    Optional<Path> file = bySentencePiece ? pieces : codes;
    if (file.isEmpty()) {
      String usual = bySentencePiece ? Splitters.PIECE_MODEL : "bpecodes";
      throw new IOException(folder.resolve(usual) + " is missing" + Splitters.OR_TOKENS);
    }
    return bySentencePiece
        ? Splitters.readSentencePieces(file.get())
        : MosesPieces.fairseq(moses(settings, side), BpeCodes.read(file.get(), true));
  }

  private static MosesWords moses(JsonFile settings, String side) throws IOException {
    String language = settings.string("moses_" + side + "_lang", settings.string(side + "_lang"));
    return new MosesWords(
        Splitters.mosesLanguage(settings, language),
        !settings.flag("moses_no_dash_splits", false),
        !settings.flag("moses_no_escape", false));
  }
}
