package org.detbs.select;

import java.util.ArrayList;
import java.util.List;
import org.detbs.search.Beam;
import org.detbs.search.Logits;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;

/** Scoring as a search: each beam has one hypothesis, which follows a given target. */
public final class ForcedSelector implements Selector {
  private final SearchSettings settings;
  private final List<int[]> targets;

  /** Takes a target for each sentence of the batch; each ends with the end token. */
  public ForcedSelector(SearchSettings settings, List<int[]> targets) {
    this.settings = settings;
    this.targets = targets;
  }

  @Override
  public List<Selection> select(List<Beam> beams, Logits logits) {
    int[][] tokens = new int[beams.size()][];
    for (int i = 0; i < tokens.length; i++) {
      Beam beam = beams.get(i);
      tokens[i] = new int[] {targets.get(beam.index())[beam.get(0).length()]};
    }
    float[][] gathered = logits.gather(tokens);
    List<Selection> selections = new ArrayList<>(beams.size());
    for (Scan scan : Scan.of(beams, logits, settings)) {
      int token = tokens[scan.row(0)][0];
      float logit = gathered[scan.row(0)][0];
      if (!scan.isFinite()) {
        selections.add(Selection.NOT_A_NUMBER);
      } else if (logit == Float.NEGATIVE_INFINITY) {
        selections.add(new Selection(List.of(), "the model cannot output token " + token));
      } else {
        selections.add(Selection.of(List.of(scan.pick(0, token, logit, scan.score(0, logit)))));
      }
    }
    return selections;
  }
}
