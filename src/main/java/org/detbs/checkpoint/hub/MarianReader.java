package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.hub.HubFolder.DECODER;
import static org.detbs.checkpoint.hub.HubFolder.ENCODER;
import static org.detbs.checkpoint.hub.HubFolder.HEAD;
import static org.detbs.checkpoint.hub.HubFolder.SHARED;

import java.io.IOException;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Sinusoids;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.detbs.text.Languages;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Vocabulary;

/**
 * Reads a Marian (OPUS-MT) folder. A SentencePiece model for each side splits the text, and a
 * vocabulary, not that model, numbers the pieces.
 */
final class MarianReader {
  private static final HubFolder.Family MARIAN =
      new HubFolder.Family(false, false, "gelu", "pad_token_id");

  private MarianReader() {}

  static Checkpoint read(HubFolder hub, Splitters splitters) throws IOException {
    Transformer network = network(hub);
    JsonFile settings = hub.tokenizerSettings();
    int targets = network.output().weight().rows();
    Vocabulary source = hub.vocabulary("vocab.json", network.encoder().embedding().rows());
    Vocabulary target =
        settings.flag("separate_vocabs", false)
            ? hub.vocabulary("target_vocab.json", targets)
            : source;
    if (target.spellings().size() != targets) {
      throw hub.config()
          .refuse("the decoder's vocabulary has another size, but no target_vocab.json");
    }
    Generation generation = Generation.read(hub, MARIAN, target);
    return new Checkpoint(
        network,
        generation.tokens(),
        new PairTokenizer(
            new Side(splitters.sentencePieces(hub.file("source.spm")), source),
            new Side(splitters.sentencePieces(hub.file("target.spm")), target),
            PairTokenizer.Frame.endingWith(source.find("</s>"), generation.forced()),
            new Languages(
                settings.stringOrNull("source_lang"), settings.stringOrNull("target_lang"))));
  }

  private static Transformer network(HubFolder hub) throws IOException {
    JsonFile config = hub.config();
    config.refuseIfSet("normalize_before", "normalize_embedding", "add_final_layer_norm");
    boolean shared = config.flag("share_encoder_decoder_embeddings", true);
    boolean tied = config.flag("tie_word_embeddings", true);
    int sources = hub.size("vocab_size");
    int targets =
        shared || !config.has("decoder_vocab_size") ? sources : hub.size("decoder_vocab_size");

    Weight target =
        tied && shared
            ? hub.embedding(targets, SHARED, DECODER, ENCODER, HEAD)
            : hub.embedding(targets, DECODER, tied ? HEAD : SHARED);
    Weight source = tied && shared ? target : hub.embedding(sources, ENCODER, SHARED);
    Weight output = tied ? target : hub.embedding(targets, HEAD);
    return new Transformer(
        stack(hub, "encoder", source),
        stack(hub, "decoder", target),
        hub.tensors().has("final_logits_bias")
            ? new Linear(output, hub.tensors().vector("final_logits_bias", targets))
            : Linear.unbiased(output));
  }

  private static Stack stack(HubFolder hub, String side, Weight embedding) throws IOException {
    String stored = "model." + side + ".embed_positions.weight";
    return hub.stack(
        MARIAN,
        side,
        embedding,
        hub.tensors().has(stored)
            ? hub.embedding(hub.positions(), stored)
            : Sinusoids.marian(hub.positions(), embedding.columns()));
  }
}
