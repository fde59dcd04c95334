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
 * What the host tells the kernels at each step: which beams go on, their scores and rows, and the
 * tokens that each has seen or may not use. It travels with the model's {@link StepUpload} when it
 * can, and otherwise in a copy of its own.
 */
final class StepInput {
  private static final int HEADER_BYTES = 24; // struct BeamHeader
  private static final int HYPOTHESIS_BYTES = 16; // struct Hypothesis
  private static final int[] NOTHING = {};

  /**
   * What is kept of a beam between steps.
   *
   * @param slot its place in the {@link DeviceTables}
   * @param seen every token that it has ever held. Keeping a token that has since left the beam
   *     adds a few candidates to the pool and changes no pick, and it saves collecting and sorting
   *     all of the beam's tokens at each step.
   */
  private record Known(int slot, int[] seen) {}

  private final SearchSettings search;
  private final boolean skipsSeen;
  private final Transfer transfer;
  private final Map<Integer, Known> known = new HashMap<>(); // by Beam.index()
  private final long usualBytes;

  // The step that has been described; it has no beams once the kernels have been given it.
  private List<Beam> beams = List.of();
  private RowSets sets = new RowSets();
  private int hypothesisCount;
  private long address; // of its bytes on the device; 0 until a copy is queued
  private long hypothesesAt;
  private long rowSetsAt;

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
    long ownMasks =
        search.noRepeatNgram() > 0
            ? shape.hypotheses() * (search.bannedTokens().length + 1L + shape.longest())
            : 0;
    long sharedMasks = 2L * search.bannedTokens().length + search.endTokens().length;
    long tokens = ownMasks + sharedMasks + (long) shape.beams() * shape.mostSeen();
    usualBytes =
        beamBytes(shape.beams(), shape.hypotheses()) + RowSets.bytes(shape.hypotheses(), tokens);
    transfer = new Transfer(owner);
    transfer.reserve(usualBytes);
  }

  /** Returns room enough for any step, unless its masks are large. Buffers grow if they are. */
  long usualBytes() {
    return usualBytes;
  }

  /** Works out the input for a step of these beams. Nothing is copied yet. */
  void describe(List<Beam> stepBeams) {
    beams = stepBeams;
    sets = new RowSets();
    hypothesisCount = 0;
    address = 0;
    for (Beam beam : beams) {
      int[] seen = sets.addSet(known(beam).seen);
      hypothesisCount += beam.size();
      for (Prefix prefix : beam.prefixes()) {
        if (!prefix.finished()) {
          sets.addRow(search.masked(beam.sentence(), prefix), skipsSeen ? seen : NOTHING);
        }
      }
    }
  }

  /** Returns the size of the step that was last described. */
  long bytes() {
    return beamBytes(beams.size(), hypothesisCount) + sets.bytes();
  }

  /** Appends that step to a buffer, whose first byte the caller copies to {@code bufferAddress}. */
  void put(ByteBuffer out, long bufferAddress) {
    address = bufferAddress + out.position();
    putHeaders(out);
    putHypotheses(out);
    sets.put(out);
  }

  /**
   * Queues a copy of the step, unless the model's upload has carried it.
   *
   * @param rows of the logits, which must be as many as the beams' unfinished hypotheses
   */
  void ensureUploaded(List<Beam> stepBeams, int rows) {
    if (beams.isEmpty()) {
      describe(stepBeams);
    }
    if (sets.rows() != rows) {
      throw new IllegalArgumentException(
          rows + " rows of logits for " + sets.rows() + " hypotheses");
    }
    if (address == 0) {
      ByteBuffer out = transfer.reserve(bytes());
      put(out, transfer.address());
      transfer.upload(out.position());
    }
    hypothesesAt = address + beamBytes(beams.size(), 0);
    rowSetsAt = address + beamBytes(beams.size(), hypothesisCount);
    beams = List.of(); // The next step must be described anew.
  }

  /** Notes the tokens that a beam gains. */
  void record(Beam beam, List<Pick> picks) {
    Known before = known(beam);
    int[] gained = picks.stream().filter(pick -> !pick.carried()).mapToInt(Pick::token).toArray();
    known.put(beam.index(), new Known(before.slot, TokenSets.union(List.of(before.seen, gained))));
  }

  int mostSeen(List<Beam> stepBeams) {
    return stepBeams.stream().mapToInt(beam -> known(beam).seen.length).max().orElse(0);
  }

  long headers() {
    return address;
  }

  long hypotheses() {
    return hypothesesAt;
  }

  long rowSets() {
    return rowSetsAt;
  }

  private void putHeaders(ByteBuffer out) {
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

  private void putHypotheses(ByteBuffer out) {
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
