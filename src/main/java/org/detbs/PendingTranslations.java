package org.detbs;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.detbs.engine.Call;
import org.detbs.engine.Decoded;
import org.detbs.search.Prefix;
import org.jspecify.annotations.Nullable;

/**
 * A call to the engine that is under way, with what it takes to turn its results into translations.
 *
 * @param spelling spells a token; null if hypotheses are not to list their tokens
 */
record PendingTranslations(
    Call call, List<String> sources, long[] ids, @Nullable IntFunction<String> spelling) {

  List<Translation> await() {
    List<Decoded> results = call.await();
    return IntStream.range(0, ids.length).mapToObj(i -> translation(i, results.get(i))).toList();
  }

  private Translation translation(int place, Decoded result) {
    List<Hypothesis> hypotheses = result.outputs().stream().map(this::hypothesis).toList();
    return new Translation(
        ids[place], sources.get(place), hypotheses, result.warning(), result.error());
  }

  private Hypothesis hypothesis(Decoded.Output output) {
    Prefix prefix = output.prefix();
    return new Hypothesis(
        output.text(),
        prefix.logProb(),
        output.score(),
        prefix.length(),
        prefix.finished(),
        spelling == null ? List.of() : Arrays.stream(prefix.tokens()).mapToObj(spelling).toList(),
        spelling == null ? List.of() : Arrays.stream(prefix.logProbs()).boxed().toList());
  }
}
