package org.detbs.model;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.detbs.network.Convolutional;
import org.detbs.network.Network;
import org.detbs.network.Ssru;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.torch.ComputeSettings;
import org.jspecify.annotations.Nullable;

/** Adds up the memory that a network's matrices take once loaded, without reading any. */
final class WeightBytes {
  private final ComputeSettings compute;
  private long total;

  private WeightBytes(ComputeSettings compute) {
    this.compute = compute;
  }

  static long of(Network network, ComputeSettings compute) {
    WeightBytes sum = new WeightBytes(compute);
    for (Network.Single member : network.members()) {
      sum.addLinears(member.output());
      if (member instanceof Transformer transformer) {
        sum.add(transformer, network.members().size() == 1);
      } else if (member instanceof Convolutional convolutional) {
        sum.add(convolutional.encoder());
        sum.add(convolutional.decoder());
      }
    }
    return sum.total;
  }

  private void add(Transformer network, boolean alone) {
    List<Transformer.Stack> stacks = new ArrayList<>(List.of(network.decoder()));
    network.optionalEncoder().ifPresent(stacks::add);
    Set<Weight> embeddings = new HashSet<>();
    if (alone && Embeddings.canTie(network, compute)) {
      embeddings.add(network.decoder().embedding());
    }
    for (Transformer.Stack stack : stacks) {
      if (embeddings.add(stack.embedding())) {
        total += Embeddings.bytes(stack.embedding(), network, compute);
      }
      addTable(stack.positions());
      stack.layers().forEach(this::add);
    }
  }

  private void add(Transformer.Layer layer) {
    if (layer.self() instanceof Ssru cell) {
      addLinears(cell.input(), cell.forget());
    } else if (layer.self() instanceof Attention self) {
      add(self);
    }
    if (layer.source() != null) {
      add(layer.source());
    }
    var feed = layer.feedForward();
    addLinears(feed.expand(), feed.multiplier(), feed.contract());
  }

  private void add(Attention attention) {
    addLinears(attention.query(), attention.key(), attention.value(), attention.output());
  }

  private void add(Convolutional.Stack stack) {
    addTable(stack.embedding());
    addTable(stack.positions());
    addLinears(stack.first(), stack.last());
    for (Convolutional.Layer layer : stack.layers()) {
      addLinears(layer.convolution(), layer.residual());
      if (layer.attention() != null) {
        addLinears(layer.attention().query(), layer.attention().output());
      }
    }
  }

  private void addTable(@Nullable Weight table) {
    if (table != null && !Loader.maps(table, compute)) {
      total += table.size() * compute.dtype().bytes;
    }
  }

  private void addLinears(@Nullable Linear... linears) {
    for (Linear linear : linears) {
      total += linear == null ? 0 : linear.weight().size() * compute.weightDtype().bytes;
    }
  }
}
