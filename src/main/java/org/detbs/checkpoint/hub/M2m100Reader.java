package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.hub.HubFolder.DECODER;
import static org.detbs.checkpoint.hub.HubFolder.ENCODER;
import static org.detbs.checkpoint.hub.HubFolder.HEAD;
import static org.detbs.checkpoint.hub.HubFolder.SHARED;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Sinusoids;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.text.MultilingualTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Vocabulary;

/** Reads an M2M100 or an NLLB folder. They have the same network, but not the same tokeniser. */
final class M2m100Reader {
  private static final HubFolder.Family M2M100 =
      new HubFolder.Family(true, true, "relu", "eos_token_id");

  // The languages' tokens follow the vocabulary in this order, which the published files omit.
  private static final String HUNDRED_LANGUAGES =
      "af am ar ast az ba be bg bn br bs ca ceb cs cy da de el en es et fa ff fi fr fy ga gd gl gu"
          + " ha he hi hr ht hu hy id ig ilo is it ja jv ka kk km kn ko lb lg ln lo lt lv mg mk ml"
          + " mn mr ms my ne nl no ns oc or pa pl ps pt ro ru sd si sk sl so sq sr ss su sv sw ta"
          + " th tl tn tr uk ur uz vi wo xh yi yo zh zu";
  private static final String WMT21_LANGUAGES = "en ha is ja cs ru zh de";

  private M2m100Reader() {}

  static Checkpoint read(HubFolder hub, Splitters splitters) throws IOException {
    int size = hub.size("vocab_size");
    boolean tied = hub.config().flag("tie_word_embeddings", true);
    Weight target =
        tied
            ? hub.embedding(size, SHARED, DECODER, ENCODER, HEAD)
            : hub.embedding(size, DECODER, SHARED);
    Weight source = tied ? target : hub.embedding(size, ENCODER, SHARED);

    JsonFile settings = hub.tokenizerSettings();
    Side side = side(hub, settings, size, splitters);
    Generation generation = Generation.read(hub, M2M100, side.vocabulary());
    Weight positions =
        Sinusoids.tensor2tensor(generation.tokens().pad() + 1, hub.positions(), target.columns());
    return new Checkpoint(
        new Transformer(
            hub.stack(M2M100, "encoder", source, positions),
            hub.stack(M2M100, "decoder", target, positions),
            Linear.unbiased(tied ? target : hub.embedding(size, HEAD))),
        generation.tokens(),
        new MultilingualTokenizer(
            side,
            generation.tokens().end(),
            Arrays.stream(generation.forced()).findFirst().orElse(-1),
            settings.flag("legacy_behaviour", false)));
  }

  /** Returns a vocabulary in which no text turns into a language's token. */
  static Vocabulary vocabulary(String[] spellings, int unknown) {
    Set<String> special = new HashSet<>(Set.of("<s>", "</s>", "<pad>"));
    Arrays.stream(spellings).filter(MultilingualTokenizer::isLanguage).forEach(special::add);
    return new Vocabulary(Arrays.asList(spellings), unknown, special);
  }

  private static Side side(HubFolder hub, JsonFile settings, int size, Splitters splitters)
      throws IOException {
    String usual = Files.exists(hub.file("vocab.json")) ? "M2M100Tokenizer" : "NllbTokenizer";
    String name =
        Files.exists(hub.file("tokenization_small100.py")) // whose settings claim M2M100's
            ? "SMALL100Tokenizer"
            : settings.string("tokenizer_class", hub.config().string("tokenizer_class", usual));
    return switch (name) {
      case "NllbTokenizer", "NllbTokenizerFast" -> NllbText.read(hub, size, splitters);
      case "M2M100Tokenizer" ->
          new Side(
              splitters.sentencePieces(hub.file(Splitters.PIECE_MODEL)),
              vocabulary(hub, settings, size));
      default -> throw settings.refuse("the tokeniser '" + name + "' is not supported");
    };
  }

  private static Vocabulary vocabulary(HubFolder hub, JsonFile settings, int size)
      throws IOException {
    String codes = settings.string("language_codes", "m2m100");
    if (!codes.equals("m2m100") && !codes.equals("wmt21")) {
      throw settings.refuse("the language codes '" + codes + "' are not supported");
    }
    String[] languages =
        (codes.equals("wmt21") ? WMT21_LANGUAGES : HUNDRED_LANGUAGES).split(" ", 0);
    JsonFile ids = JsonFile.read(hub.file("vocab.json"));
    int first = ids.keys().size();
    if (first + languages.length > size) {
      throw ids.refuse("the model has no room for the languages' tokens after these");
    }
    String[] spellings = HubFolder.spellings(ids, size);
    for (int i = 0; i < languages.length; i++) {
      spellings[first + i] = "__" + languages[i] + "__";
    }
    return vocabulary(spellings, ids.integer("<unk>", 0, size - 1));
  }
}
