package org.detbs.model;

import java.util.Arrays;
import java.util.BitSet;

/**
 * Decides where in the cache a batch's keys and values go. Each sentence has a place, which is its
 * index in the cache, and there a slot for each token. Its prompt fills the first slots. Any later
 * slot is free again once no hypothesis descends from it; the hypotheses of a beam share most of
 * their tokens, so few more slots are in use than one hypothesis has tokens.
 */
final class CachePlan {
  /**
   * One step's arrangement.
   *
   * @param sentences how many places are in use
   * @param movedFrom places whose sentences move, before the step, to the places in {@code
   *     movedTo}, which ended sentences have left
   * @param places by row
   * @param slots by row: where its keys and values go
   * @param span no slot from here on is in use
   */
  record Step(int sentences, int[] movedFrom, int[] movedTo, int[] places, int[] slots, int span) {}

  private static final int NONE = -1;

  private final int[] promptSlots; // by sentence
  private final int[] placeOf; // by sentence
  private final int[] sentenceAt; // by place
  private final Tree[] trees; // by sentence
  private int places;
  private int[] lastSentences = new int[0]; // by row of the last step
  private int[] lastSlots = new int[0]; // counted from the end of the prompt

  /** Takes how many slots each sentence's prompt fills. */
  CachePlan(int[] promptSlots) {
    this.promptSlots = promptSlots;
    int sentences = promptSlots.length;
    places = sentences;
    placeOf = new int[sentences];
    Arrays.setAll(placeOf, i -> i);
    sentenceAt = placeOf.clone();
    trees = new Tree[sentences];
    Arrays.setAll(trees, i -> new Tree());
  }

  /** Takes each row's sentence, and the row of the last step that it extends. */
  Step next(int[] sentences, int[] parents) {
    int[] slots = new int[sentences.length];
    for (int row = 0; row < slots.length; row++) {
      slots[row] = lastSlots.length == 0 ? NONE : lastSlots[parents[row]];
      trees[sentences[row]].hold(slots[row]);
    }
    for (int row = 0; row < lastSlots.length; row++) {
      trees[lastSentences[row]].release(lastSlots[row]);
    }
    int span = 0;
    int[] inCache = new int[slots.length];
    for (int row = 0; row < slots.length; row++) {
      slots[row] = trees[sentences[row]].add(slots[row]);
      inCache[row] = promptSlots[sentences[row]] + slots[row];
      span = Math.max(span, promptSlots[sentences[row]] + trees[sentences[row]].used.length());
    }
    lastSentences = sentences;
    lastSlots = slots;
    return closeGaps(sentences, inCache, span);
  }

  /** Moves the last sentences into the places of ended ones; shifting all would copy more. */
  private Step closeGaps(int[] sentences, int[] slots, int span) {
    int[] from = new int[places];
    int[] to = new int[places];
    int moves = 0;
    for (int place = 0; place < places; place++) {
      while (places > place && ended(places - 1)) {
        places--;
      }
      if (place < places && ended(place)) {
        from[moves] = --places;
        to[moves++] = place;
        sentenceAt[place] = sentenceAt[places];
        placeOf[sentenceAt[place]] = place;
      }
    }
    int[] rowPlaces = new int[sentences.length];
    Arrays.setAll(rowPlaces, row -> placeOf[sentences[row]]);
    return new Step(
        places, Arrays.copyOf(from, moves), Arrays.copyOf(to, moves), rowPlaces, slots, span);
  }

  private boolean ended(int place) {
    return trees[sentenceAt[place]].used.isEmpty();
  }

  /**
   * One sentence's slots, as a tree of tokens. A slot counts its references: its children, and the
   * hypothesis that ends in it.
   */
  private static final class Tree {
    final BitSet used = new BitSet();
    private int[] parent = new int[16];
    private int[] holders = new int[16];

    /** Takes the lowest free slot for a new leaf. The caller has already held its parent for it. */
    int add(int under) {
      int slot = used.nextClearBit(0);
      if (slot == parent.length) {
        parent = Arrays.copyOf(parent, 2 * slot);
        holders = Arrays.copyOf(holders, 2 * slot);
      }
      used.set(slot);
      parent[slot] = under;
      holders[slot] = 1;
      return slot;
    }

    void hold(int slot) {
      if (slot != NONE) {
        holders[slot]++;
      }
    }

    void release(int tip) {
      for (int slot = tip; slot != NONE && --holders[slot] == 0; slot = parent[slot]) {
        used.clear(slot);
      }
    }
  }
}
