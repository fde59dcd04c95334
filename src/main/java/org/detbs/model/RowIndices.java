package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.util.Arrays;
import java.util.List;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;

/**
 * All the indices of one pass through a network, packed into one array so that they reach a GPU in
 * one upload. A row is a token, and a place is a sentence's index in the cache.
 */
final class RowIndices {
  static final int[] NONE = {};

  private final List<int[]> parts; // in the order of Rows, in blocks.torchscript
  private final boolean whole;
  private final int sentences;
  private final int shared;
  private final int span;
  private final int capacity;

  private RowIndices(
      List<int[]> parts, boolean whole, int sentences, int shared, int span, int capacity) {
    this.parts = parts;
    this.whole = whole;
    this.sentences = sentences;
    this.shared = shared;
    this.span = span;
    this.capacity = capacity;
  }

  /**
   * Lays out whole sequences, one after another: sources, or prompts.
   *
   * @param shared how many tokens precede each sequence; their keys and values exist already
   * @param kept the rows that the next step's parents count among
   * @param capacity how many slots the cache is to have for each sentence
   */
  static RowIndices ofSequences(
      List<int[]> sequences, int shared, int[] kept, int capacity, ComputeSettings compute) {
    int[] tokens = sequences.stream().flatMapToInt(Arrays::stream).toArray();
    int[] positions = new int[tokens.length];
    int[] places = new int[tokens.length];
    int[] slots = new int[tokens.length];
    int longest = 0;
    for (int place = 0, row = 0; place < sequences.size(); place++) {
      int length = sequences.get(place).length;
      longest = Math.max(longest, length);
      for (int slot = 0; slot < length; slot++, row++) {
        positions[row] = shared + slot;
        places[row] = place;
        slots[row] = slot;
      }
    }
    CachePlan.Step plan = new CachePlan.Step(sequences.size(), NONE, NONE, places, slots, longest);
    return of(true, tokens, kept, positions, plan, shared, capacity, compute);
  }

  /**
   * Lays out one more token for each hypothesis.
   *
   * @param tokens {@link #NONE} if a selector has left them on the device, as for the parents
   * @param parents each row's parent, as a row of the last step
   */
  static RowIndices ofStep(
      int[] tokens,
      int[] parents,
      int[] positions,
      CachePlan.Step plan,
      int shared,
      int capacity,
      ComputeSettings compute) {
    return of(false, tokens, parents, positions, plan, shared, capacity, compute);
  }

  /** Lengthens an array to the number of rows that the products prefer, with its first entry. */
  static int[] padded(int[] byRow, ComputeSettings compute) {
    int rows = compute.paddedRows(byRow.length);
    if (rows == byRow.length) {
      return byRow;
    }
    int[] padded = Arrays.copyOf(byRow, rows);
    Arrays.fill(padded, byRow.length, rows, byRow[0]);
    return padded;
  }

  int[] packed() {
    int[] packed = new int[parts.stream().mapToInt(part -> part.length).sum()];
    int end = 0;
    for (int[] part : parts) {
      System.arraycopy(part, 0, packed, end, part.length);
      end += part.length;
    }
    return packed;
  }

  /** Takes {@link #packed} as a tensor, and returns the script's Rows. The caller closes it. */
  IValue unpack(Script script, IValue uploaded) {
    int[] sizes = parts.stream().mapToInt(part -> part.length).toArray();
    return script.call(
        "unpacked", uploaded, sizes, whole, new int[] {sentences, shared, span, capacity});
  }

  /** Uploads and unpacks, for a pass that is no step of a search. */
  IValue upload(Script script, ComputeSettings compute) {
    try (IValue uploaded = script.call("indices_on", compute.device(), packed())) {
      return unpack(script, uploaded);
    }
  }

  private static RowIndices of(
      boolean whole,
      int[] tokens,
      int[] parents,
      int[] positions,
      CachePlan.Step plan,
      int shared,
      int capacity,
      ComputeSettings compute) {
    Grid grid = Grid.of(plan.places(), plan.sentences());
    List<int[]> parts =
        List.of(
            padded(tokens, compute),
            padded(parents, compute),
            padded(positions, compute),
            plan.places(),
            plan.slots(),
            grid.cellRows(),
            padded(grid.rowCells(), compute),
            plan.movedFrom(),
            plan.movedTo());
    return new RowIndices(parts, whole, plan.sentences(), shared, plan.span(), capacity);
  }
}
