package org.detbs.model;

import java.io.IOException;
import org.detbs.network.Network;
import org.detbs.network.RelativeBias;
import org.detbs.network.Scores;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Stack;

/** Refuses what a description can say but the scripts would not compute. */
final class Supported {
  private Supported() {}

  static void check(Network network) throws IOException {
    for (Network.Single member : network.members()) {
      if (member instanceof Transformer transformer) {
        checkDecoder(transformer.decoder(), transformer.hasEncoder());
        if (transformer.hasEncoder()) {
          checkEncoder(transformer.encoder());
        }
      }
    }
  }

  private static void checkEncoder(Stack stack) throws IOException {
    refuseIf(stack.layers().isEmpty(), "an encoder without layers");
    for (Layer layer : stack.layers()) {
      refuseIf(layer.source() != null, "an encoder that attends to another");
      refuseIf(!(layer.self() instanceof Attention), "a recurrent encoder");
      Attention self = (Attention) layer.self();
      refuseIf(self.scores().window() != 0, "a sliding window in an encoder");
      check(self, true);
    }
  }

  private static void checkDecoder(Stack stack, boolean hasEncoder) throws IOException {
    refuseIf(stack.layers().isEmpty(), "a decoder without layers");
    for (Layer layer : stack.layers()) {
      if (layer.self() instanceof Attention self) {
        check(self, false);
      }
      Attention source = layer.source();
      refuseIf(source != null && !hasEncoder, "attention to a source without an encoder");
      refuseIf(source == null && hasEncoder, "a decoder layer that ignores the encoder");
      if (source != null) {
        Scores scores = source.scores();
        refuseIf(
            scores.window() != 0
                || scores.bias() != null
                || source.rotary() != null
                || source.headNorms() != null,
            "attention to the source with positions, a window or norms of its heads");
        check(source, false);
      }
    }
  }

  private static void check(Attention attention, boolean inEncoder) throws IOException {
    int heads = attention.heads();
    int keys = attention.key().weight().rows();
    refuseIf(
        attention.query().weight().rows() % heads != 0
            || keys % attention.headSize() != 0
            || heads % attention.keyHeads() != 0
            || attention.value().weight().rows() != keys,
        "attention whose queries, keys and values do not divide into like heads");
    refuseIf(
        attention.rotary() != null
            && 2 * attention.rotary().frequencies().size() != attention.headSize(),
        "rotating only a part of each head");
    RelativeBias bias = attention.scores().bias();
    if (bias != null) {
      int exact = bias.table().rows() / (inEncoder ? 4 : 2);
      refuseIf(
          exact < 1 || bias.maxDistance() <= exact || bias.table().columns() != heads,
          ("a relative position bias with " + bias.table().rows() + " buckets")
              + (" and a greatest distance of " + bias.maxDistance()));
    }
  }

  private static void refuseIf(boolean present, String what) throws IOException {
    if (present) {
      throw new IOException(what + " is not supported");
    }
  }
}
