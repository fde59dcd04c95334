package org.detbs.torch;

import ai.djl.util.cuda.CudaUtils;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.detbs.cuda.Card;
import org.detbs.cuda.GpuException;
import org.slf4j.LoggerFactory;

/**
 * Keeps DJL from loading a CUDA toolkit's runtime library. DJL does that to count the GPUs, and
 * with global symbols, so libtorch's calls would go to that version in place of its own.
 */
final class DjlGpuProbe {
  private static final String FORK = "ai.djl.util.cuda.fork";
  private static final String CUDA_VERSION = "12080"; // that of libtorch's CUDA build

  private DjlGpuProbe() {}

  /** Has effect only before DJL's first look for a GPU, which its tokenisers make too. */
  static void disarm() {
    answerWith(DjlGpuProbe::cards);
  }

  /** Does the same, but tells DJL that there is no GPU, without asking the driver. */
  static void skip() {
    answerWith(List::of);
  }

  private static void answerWith(Supplier<List<Card>> found) {
    if (System.getProperties().putIfAbsent(FORK, "true") != null) {
      return;
    }
    // DJL would now ask a child JVM on java.class.path, which is slow, and on Spark lacks DJL.
    // So it is given the child's answer: the count, the version, and each card's architecture.
    List<Card> cards = found.get();
    List<String> answer = new ArrayList<>(List.of(String.valueOf(cards.size()), CUDA_VERSION));
    cards.forEach(card -> answer.add(String.valueOf(card.architecture())));
    try {
      Field cached = CudaUtils.class.getDeclaredField("gpuInfo");
      cached.setAccessible(true);
      cached.set(null, answer.toArray(String[]::new));
    } catch (ReflectiveOperationException | RuntimeException e) {
      LoggerFactory.getLogger(DjlGpuProbe.class).debug("DJL will ask a child process", e);
    }
  }

  /** Returns the GPUs that the driver lists; none if there is no driver. */
  static List<Card> cards() {
    try {
      return Card.all();
    } catch (GpuException e) {
      return List.of();
    }
  }
}
