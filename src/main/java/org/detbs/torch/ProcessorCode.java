package org.detbs.torch;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * Chooses the code that runs a model on the CPU: the passes between the matrix products, and the
 * products. The choice follows from the processor's instructions, never from a timing, so that a
 * run repeats. The environment can name either, and what it names is used or refused.
 *
 * @param loads whether a library of passes can be loaded, on a processor that has its instructions
 */
public record ProcessorCode(
    Processor processor, Map<String, String> environment, Predicate<Passes> loads) {
  private static final String PASSES = "DETBS_PASSES";
  private static final String PRODUCTS = "DETBS_PRODUCTS";

  /** The environment names code that does not exist, or that cannot run here. */
  public static final class Unsuitable extends RuntimeException {
    private static final long serialVersionUID = 1;

    private Unsuitable(String variable, String value, String reason) {
      super(variable + "=" + value + " cannot be used: " + reason);
    }
  }

  public static ProcessorCode here() {
    return new ProcessorCode(Processor.here(), System.getenv(), Passes::isAvailable);
  }

  /** Returns the passes that are named, or else the fastest that run here. */
  public Passes passes() {
    String named = environment.getOrDefault(PASSES, "");
    List<Passes> fastestFirst = List.of(Passes.AVX512, Passes.AVX2, Passes.PLAIN);
    for (Passes passes : fastestFirst) {
      if ((named.isEmpty() || named.equals(passes.toString()))
          && passes.suits(processor)
          && loads.test(passes)) {
        return passes;
      }
    }
    throw new Unsuitable(
        PASSES,
        named,
        fastestFirst.stream().map(Passes::toString).noneMatch(named::equals)
            ? "it must be avx512, avx2 or plain"
            : "this machine lacks those instructions, or is not Linux on x86-64");
  }

  /**
   * Returns the products for weights of a type; UINT8 stands for int8. Whether oneDNN has products
   * of that type for this processor is for the caller to ask it.
   */
  public Products products(Dtype weights) {
    Optional<Products> own = own(weights);
    Products oneDnn = weights == Dtype.UINT8 ? Products.ONEDNN_INT8 : Products.ONEDNN;
    String named = environment.getOrDefault(PRODUCTS, "");
    return switch (named) {
      case "" -> {
        // Only oneDNN uses AMX, whose tiles multiply several times as fast as vectors do.
        boolean amx =
            weights != Dtype.FP32
                && processor.has("amx_int8 amx_bf16")
                && passes() == Passes.AVX512;
        Products otherwise = processor.isX86() || weights != Dtype.FP32 ? oneDnn : Products.PLAIN;
        // AMD's cores have adders that leave the multiply-add units free. With AVX2's few registers
        // Winograd's products are no faster, even there.
        boolean adders = processor.isAmd() && passes() == Passes.AVX512;
        yield weights == Dtype.FP32 && adders
            ? Products.WINOGRAD
            : own.filter(products -> !amx).orElse(otherwise);
      }
      case "native" ->
          own.orElseThrow(
              () ->
                  new Unsuitable(
                      PRODUCTS,
                      named,
                      weights == Dtype.BF16
                          ? "native bf16 needs the avx512 passes, on a processor with avx512_bf16"
                          : "native products need the avx2 or avx512 passes"));
      case "winograd" -> {
        if (weights != Dtype.FP32 || own.isEmpty()) {
          throw new Unsuitable(PRODUCTS, named, "it is for fp32, with the avx2 or avx512 passes");
        }
        yield Products.WINOGRAD;
      }
      case "onednn" -> {
        if (!processor.isX86()) {
          throw new Unsuitable(PRODUCTS, named, "oneDNN's products need x86-64");
        }
        yield oneDnn;
      }
      case "plain" -> {
        if (weights == Dtype.UINT8) {
          throw new Unsuitable(PRODUCTS, named, "there are no plain products in int8");
        }
        yield Products.PLAIN;
      }
      default ->
          throw new Unsuitable(PRODUCTS, named, "it must be native, winograd, onednn or plain");
    };
  }

  /** Returns the native products for weights of a type, if the passes in use have any. */
  private Optional<Products> own(Dtype weights) {
    Passes passes = passes();
    if (passes == Passes.PLAIN) {
      return Optional.empty();
    } else if (weights == Dtype.UINT8) {
      boolean vnni = processor.has(passes == Passes.AVX512 ? "avx512_vnni" : "avx_vnni");
      return Optional.of(vnni ? Products.NATIVE_VNNI : Products.NATIVE_INT8);
    } else if (weights == Dtype.BF16) {
      return Optional.of(Products.NATIVE_BF16)
          .filter(products -> passes == Passes.AVX512 && processor.has("avx512_bf16"));
    }
    return Optional.of(Products.NATIVE);
  }
}
