package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import java.util.function.ToLongFunction;
import org.detbs.LoadOptions.Selector;
import org.detbs.cuda.Emulator;
import org.detbs.cuda.Emulator.Counts;
import org.detbs.cuda.OnDevice;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * What a whole step with cuda-fused asks of the device, the model included. A step's counts are the
 * difference between two calls whose outputs are forced to different lengths.
 */
@OnDevice
class StepCountsOnDeviceTest {
  private static final int K = 3;
  private static final int SHORT = 2;
  private static final int STEPS = 3;

  static List<DeviceFixture> fixtures() {
    return DeviceFixture.all();
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("fixtures")
  void aSteadyStepHasOneUploadOneWaitAndAsManyOperatorsInAnyBatch(DeviceFixture model) {
    try (Decoder decoder = model.load("cuda", Precision.FP32, Selector.CUDA_FUSED)) {
      DecodeOptions.Builder options = model.options().beamSize(K);
      Steps few = Steps.count(decoder, model.sources(), options, STEPS);
      Steps many = Steps.count(decoder, copies(model.sources(), 4), options, STEPS);

      for (Steps steps : List.of(few, many)) {
        assertThat(steps.total(Counts::uploads)).as("uploads").isEqualTo(STEPS);
        assertThat(steps.total(Counts::synchronisations)).as("waits").isEqualTo(STEPS);
        assertThat(steps.total(Counts::launches)).as("our kernels").isEqualTo(4 * STEPS);
        assertThat(steps.total(Counts::allocations)).as("driver allocations").isZero();
      }
      assertThat(many.total(Counts::operators))
          .isPositive()
          .isEqualTo(few.total(Counts::operators));
      assertThat(many.total(Counts::bytesToHost))
          .isEqualTo(32L * K * 4 * model.sources().size() * STEPS);
    }
  }

  /** Sentences that end leave the cache, and the others move into their places. */
  @ParameterizedTest(name = "{0}")
  @MethodSource("trained")
  void sentencesThatEndCostNoUploadNoWaitAndNoOperatorsThatGrowWithTheBatch(DeviceFixture model) {
    List<String> sources = model.pairs().stream().map(DeviceFixture.Pair::source).limit(6).toList();
    try (Decoder decoder = model.load("cuda", Precision.FP32, Selector.CUDA_FUSED)) {
      DecodeOptions.Builder options = model.options().beamSize(2);
      Counts first = count(decoder, copies(sources, 2), forced(options, SHORT));
      DecodeOptions free = model.options().beamSize(2).build();
      Counts few = count(decoder, copies(sources, 2), free);
      Counts many = count(decoder, copies(sources, 5), free);

      assertThat(
              decoder.decode(sources, free).stream()
                  .map(StepCountsOnDeviceTest::longest)
                  .distinct())
          .as("steps at which sentences end")
          .hasSizeGreaterThan(1);
      long steps = (few.launches() - first.launches()) / 4;
      assertThat(few.uploads() - first.uploads()).isEqualTo(steps);
      assertThat(few.synchronisations() - first.synchronisations()).isEqualTo(steps);
      assertThat(many.operators()).isEqualTo(few.operators());
    }
  }

  /** One model for each kind of state that a decoder keeps: a cache, windows, an ensemble's. */
  static List<DeviceFixture> trained() {
    return List.of("marian", "fairseq-conv", "fairseq-wmt19").stream()
        .map(name -> DeviceFixture.of(Fixtures.FOLDER.resolve(name)))
        .toList();
  }

  /** Prints the figures that docs/gpu.md gives. */
  @Test
  void theDemoModelsStepInFp16() {
    DeviceFixture demo =
        new DeviceFixture(Fixtures.DEMO, DeviceFixture.of(Fixtures.MARIAN).pairs());
    try (Decoder decoder = demo.load("cuda", Precision.FP16, Selector.CUDA_FUSED)) {
      Steps step = Steps.count(decoder, Fixtures.german(), demo.options(), 1);

      System.out.printf(
          "A step of the demo model: %d operators, %d launches, %d upload, %d synchronisation%n",
          step.total(Counts::operators),
          step.total(Counts::launches),
          step.total(Counts::uploads),
          step.total(Counts::synchronisations));
      assertThat(step.total(Counts::uploads)).isOne();
      assertThat(step.total(Counts::synchronisations)).isOne();
    }
  }

  private record Steps(Counts shorter, Counts longer) {
    static Steps count(
        Decoder decoder, List<String> sources, DecodeOptions.Builder options, int steps) {
      return new Steps(
          StepCountsOnDeviceTest.count(decoder, sources, forced(options, SHORT)),
          StepCountsOnDeviceTest.count(decoder, sources, forced(options, SHORT + steps)));
    }

    long total(ToLongFunction<Counts> what) {
      return what.applyAsLong(longer) - what.applyAsLong(shorter);
    }
  }

  private static DecodeOptions forced(DecodeOptions.Builder options, int length) {
    return options.minLength(length).maxLength(length).build();
  }

  private static Counts count(Decoder decoder, List<String> sources, DecodeOptions options) {
    return Emulator.during(
        () -> assertThat(decoder.decode(sources, options)).allMatch(DeviceFixture::wasSearched));
  }

  private static List<String> copies(List<String> sources, int times) {
    return sources.stream().flatMap(source -> Collections.nCopies(times, source).stream()).toList();
  }

  private static int longest(Translation translation) {
    return translation.hypotheses().stream().mapToInt(Hypothesis::length).max().orElseThrow();
  }
}
