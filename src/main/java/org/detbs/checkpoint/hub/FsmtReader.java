package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.hub.HubFolder.DECODER;
import static org.detbs.checkpoint.hub.HubFolder.ENCODER;

import java.io.IOException;
import java.util.List;
import org.detbs.checkpoint.reader.BpeCodes;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Sinusoids;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.text.Languages;
import org.detbs.text.MosesPieces;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Splitter;
import org.detbs.text.Vocabulary;

/** Reads an FSMT folder: one of fairseq's WMT19 models, as transformers has them. */
final class FsmtReader {
  private static final HubFolder.Family FSMT =
      new HubFolder.Family(false, true, "relu", "eos_token_id");
  private static final String OUTPUT = "model.decoder.output_projection.weight";

  private FsmtReader() {}

  static Checkpoint read(HubFolder hub, Splitters splitters) throws IOException {
    int sources = hub.size("src_vocab_size");
    int targets = hub.size("tgt_vocab_size");
    boolean tied = hub.config().flag("tie_word_embeddings", false);
    Weight decoder =
        hub.embedding(
            targets,
            tied ? new String[] {DECODER, ENCODER, OUTPUT} : new String[] {DECODER, OUTPUT});
    Weight encoder = tied ? decoder : hub.embedding(sources, ENCODER);
    Weight output = tied ? decoder : hub.embedding(targets, OUTPUT, DECODER);

    Vocabulary source = hub.vocabulary("vocab-src.json", encoder.rows());
    Vocabulary target = hub.vocabulary("vocab-tgt.json", targets);
    Generation generation = Generation.read(hub, FSMT, target);
    Weight positions =
        Sinusoids.tensor2tensor(generation.tokens().pad() + 1, hub.positions(), decoder.columns());
    List<String> languages = hub.config().strings("langs");
    if (languages.size() != 2) {
      throw hub.config().refuse("\"langs\" must name the source and the target language");
    }
    return new Checkpoint(
        new Transformer(
            hub.stack(FSMT, "encoder", encoder, positions),
            hub.stack(FSMT, "decoder", decoder, positions),
            Linear.unbiased(output)),
        generation.tokens(),
        new PairTokenizer(
            new Side(splitters.load(() -> splitter(hub, languages.get(0))), source),
            new Side(splitters.load(() -> splitter(hub, languages.get(1))), target),
            PairTokenizer.Frame.endingWith(source.find("</s>"), generation.forced()),
            new Languages(languages.get(0), languages.get(1))));
  }

  private static Splitter splitter(HubFolder hub, String language) throws IOException {
    return MosesPieces.fsmt(
        Splitters.mosesLanguage(hub.config(), language),
        BpeCodes.read(hub.file("merges.txt"), false),
        hub.tokenizerSettings().flag("do_lower_case", false));
  }
}
