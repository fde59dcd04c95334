package org.detbs.checkpoint.fairseq;

import java.io.IOException;
import java.nio.file.Path;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.io.TorchFile;
import org.detbs.checkpoint.reader.FairseqDictionary;
import org.detbs.network.Network;
import org.detbs.text.Languages;

/** One checkpoint with its dictionaries: a whole model, or a member of an ensemble. */
record FairseqMember(
    JsonFile settings,
    Tensors tensors,
    FairseqData data,
    FairseqDictionary source,
    FairseqDictionary target) {
  private static final String TRANSFORMERS =
      "transformer(_tiny|_iwslt_de_en|_wmt_en_de(_big(_t2t)?)?|_vaswani_wmt_en_(de|fr)_big)?";
  private static final String CONVOLUTIONAL = "fconv(_iwslt_de_en|_wmt_en_(de|fr|ro))?";

  /** Marks of a version or a type, and tables that fairseq computes anew when it loads a model. */
  private static final String HARMLESS =
      ".*\\.(version|_float_tensor|_linearized_weight|embed_positions\\.weights)";

  static FairseqMember read(Path file, Languages named) throws IOException {
    TorchFile checkpoint = TorchFile.read(file);
    JsonFile settings = FairseqSettings.read(checkpoint);
    refuseOtherModels(settings);
    Tensors tensors = checkpoint.tensors(checkpoint.root().get("model"));
    int sources = tensors.shape("encoder.embed_tokens.weight", 2)[0];
    int targets = tensors.shape("decoder.embed_tokens.weight", 2)[0];
    FairseqData data = FairseqData.find(settings, named, sources, targets);
    return new FairseqMember(
        settings,
        tensors,
        data,
        FairseqDictionary.read(data.sourceDictionary(), sources, file),
        FairseqDictionary.read(data.targetDictionary(), targets, file));
  }

  Network.Single network() throws IOException {
    Network.Single network =
        settings.string("arch").matches(TRANSFORMERS)
            ? new FairseqTransformer(settings, tensors).read()
            : new FairseqConvolutional(settings, tensors).read();
    tensors.requireAllUsed(HARMLESS);
    return network;
  }

  FairseqText sourceText() {
    return new FairseqText(settings, data, true, source);
  }

  FairseqText targetText() {
    return new FairseqText(settings, data, false, target);
  }

  private static void refuseOtherModels(JsonFile settings) throws IOException {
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
        "adaptive_input",
        "adaptive_softmax_cutoff",
        "cross_self_attention",
        "no_cross_attention",
        "merge_src_tgt_embed",
        "encoder_layers_to_keep",
        "decoder_layers_to_keep");
  }
}
