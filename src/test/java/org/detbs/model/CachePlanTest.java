package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CachePlanTest {
  /** What a row wrote, and where. */
  private record Entry(int slot, Object content) {}

  @Test
  void everyHypothesisFindsAllItsAncestorsInTheCache() {
    for (int seed = 0; seed < 40; seed++) {
      Random random = new Random(seed);
      int[] sentences = IntStream.range(0, 6).toArray();
      int[] parents = sentences.clone();
      List<List<Entry>> pasts = IntStream.range(0, 6).mapToObj(i -> List.<Entry>of()).toList();
      List<Map<Integer, Object>> cache = new ArrayList<>();
      IntStream.range(0, 6).forEach(i -> cache.add(new HashMap<>()));
      CachePlan plan = new CachePlan(new int[] {1, 4, 1, 2, 9, 1});

      for (int t = 0; t < 60 && sentences.length > 0; t++) {
        CachePlan.Step step = plan.next(sentences, parents);
        for (int i = 0; i < step.movedFrom().length; i++) {
          cache.set(step.movedTo()[i], new HashMap<>(cache.get(step.movedFrom()[i])));
        }
        List<List<Entry>> next = new ArrayList<>();
        for (int row = 0; row < sentences.length; row++) {
          Entry own = new Entry(step.slots()[row], new Object());
          cache.get(step.places()[row]).put(own.slot(), own.content());
          next.add(new ArrayList<>(pasts.get(parents[row])));
          next.get(row).add(own);
        }
        pasts = next;

        assertThat(step.sentences()).isEqualTo(IntStream.of(sentences).distinct().count());
        for (int row = 0; row < sentences.length; row++) {
          Map<Integer, Object> slots = cache.get(step.places()[row]);
          assertThat(step.places()[row]).isLessThan(step.sentences());
          assertThat(pasts.get(row))
              .as("seed %d", seed)
              .allMatch(e -> e.slot() < step.span() && slots.get(e.slot()) == e.content());
        }
        int[] last = sentences;
        parents = random.ints(last.length < 20 ? 20 : 19, 0, last.length).sorted().toArray();
        sentences = IntStream.of(parents).map(row -> last[row]).toArray();
      }
    }
  }

  @Test
  void slotsOfAbandonedHypothesesAreUsedAgain() {
    CachePlan plan = new CachePlan(new int[] {7});
    plan.next(new int[1], new int[1]);
    int span = 0;
    for (int t = 0; t < 30; t++) {
      span = plan.next(new int[10], new int[10]).span(); // all ten descend from row 0
    }

    assertThat(span).isEqualTo(7 + 30 + 10);
  }
}
