package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.detbs.scope.Scope;
import org.detbs.search.Beam;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.TokenSets;

/**
 * What the host tells the kernels at each step, in one copy: which beams go on, their scores and
 * rows, and the tokens that each has seen or may not use.
 */
final class StepInput {
  private static final int HEADER_BYTES = 24; // struct BeamHeader
  private static final int HYPOTHESIS_BYTES = 16; // struct Hypothesis
  private static final int[] NOTHING = {};

  /**
   * What is kept of a beam between steps.
   *
   * @param slot its place in the {@link DeviceTables}
   * @param seen every token that it has ever held. A token that has left the beam costs the pool a
   *     few candidates and changes no pick; this spares sorting all k t tokens at each step.
   */
  private record Known(int slot, int[] seen) {}

  private final SearchSettings search;
  private final boolean skipsSeen;
  private final Transfer transfer;
  private final Map<Integer, Known> known = new HashMap<>(); // by Beam.index()
  private int hypothesesAt;
  private int rowSetsAt;

  /** With {@code skipsSeen}, shortlists leave out the tokens that their beam has seen. */
  StepInput(List<Beam> first, Shape shape, SearchSettings search, boolean skipsSeen, Scope owner) {
    this.search = search;
    this.skipsSeen = skipsSeen;
    for (Beam beam : first) {
      int[] seen = TokenSets.union(beam.prefixes().stream().map(Prefix::tokens).toList());
      for (int token : seen) {
        Objects.checkIndex(token, shape.vocabularySize()); // A kernel will read its logit.
      }
      known.put(beam.index(), new Known(known.size(), seen));
    }
    long mostMasked =
        search.bannedTokens().length + 1L + (search.noRepeatNgram() > 0 ? shape.longest() : 0);
    long tokens = shape.hypotheses() * mostMasked + (long) shape.beams() * shape.mostSeen();
    transfer = new Transfer(owner);
    transfer.reserve(
        beamBytes(shape.beams(), shape.hypotheses()) + RowSets.bytes(shape.hypotheses(), tokens));
  }

  /** Queues the copy of a step's beams, whose unfinished hypotheses must number {@code rows}. */
  void upload(List<Beam> beams, int rows) {
    RowSets sets = new RowSets();
    int hypotheses = 0;
    for (Beam beam : beams) {
      int[] seen = sets.addSet(known(beam).seen);
      hypotheses += beam.size();
      for (Prefix prefix : beam.prefixes()) {
        if (!prefix.finished()) {
          sets.addRow(search.masked(beam.sentence(), prefix), skipsSeen ? seen : NOTHING);
        }
      }
    }
    if (sets.rows() != rows) {
      throw new IllegalArgumentException(
          rows + " rows of logits for " + sets.rows() + " hypotheses");
    }
    ByteBuffer out = transfer.reserve(beamBytes(beams.size(), hypotheses) + sets.bytes());
    putHeaders(out, beams, sets);
    hypothesesAt = out.position();
    putHypotheses(out, beams);
    rowSetsAt = out.position();
    sets.put(out);
    transfer.upload(out.position());
  }

  /** Notes the tokens that a beam gains. */
  void record(Beam beam, List<Pick> picks) {
    Known before = known(beam);
    int[] gained = picks.stream().filter(pick -> !pick.carried()).mapToInt(Pick::token).toArray();
    known.put(beam.index(), new Known(before.slot, TokenSets.union(List.of(before.seen, gained))));
  }

  int mostSeen(List<Beam> beams) {
    return beams.stream().mapToInt(beam -> known(beam).seen.length).max().orElse(0);
  }

  long headers() {
    return transfer.address();
  }

  long hypotheses() {
    return transfer.address() + hypothesesAt;
  }

  long rowSets() {
    return transfer.address() + rowSetsAt;
  }

  private void putHeaders(ByteBuffer out, List<Beam> beams, RowSets sets) {
    int firstHypothesis = 0;
    for (Beam beam : beams) {
      int limit = beam.sentence().maxLength();
      boolean lastStep =
          beam.prefixes().stream().allMatch(p -> p.finished() || p.length() + 1 >= limit);
      out.putInt(known(beam).slot).putInt(beam.size()).putInt(firstHypothesis);
      out.putInt(lastStep ? 1 : 0);
      sets.putRange(out, known(beam).seen);
      firstHypothesis += beam.size();
    }
  }

  private static void putHypotheses(ByteBuffer out, List<Beam> beams) {
    long row = 0;
    for (Beam beam : beams) {
      for (Prefix prefix : beam.prefixes()) {
        out.putDouble(prefix.score()).putLong(prefix.finished() ? -1 : row++);
      }
    }
  }

  private static long beamBytes(long beams, long hypotheses) {
    return beams * HEADER_BYTES + hypotheses * HYPOTHESIS_BYTES;
  }

  private Known known(Beam beam) {
    return Objects.requireNonNull(known.get(beam.index()), "a beam joined a batch under way");
  }
}
