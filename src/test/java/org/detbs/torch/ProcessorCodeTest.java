package org.detbs.torch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProcessorCodeTest {
  private static final String AVX2 = "avx2 fma bmi2 movbe f16c ";
  private static final String AVX512 = AVX2 + "avx512f avx512bw avx512cd avx512dq avx512vl ";
  private static final Map<String, String> PROCESSORS =
      Map.of(
          "arm",
          "",
          "old",
          "sse2",
          "haswell",
          AVX2,
          "alder",
          AVX2 + "avx_vnni",
          "skylake",
          AVX512,
          "zen4",
          AVX512 + "sse4a avx512_vnni avx512_bf16",
          "zen3",
          AVX2 + "sse4a",
          "sapphire",
          AVX512 + "avx512_vnni avx_vnni avx512_bf16 amx_int8 amx_bf16");

  private static ProcessorCode code(String name, String passes, String products) {
    Processor processor =
        new Processor(!name.equals("arm"), Set.of(PROCESSORS.get(name).split(" ", 0)));
    return new ProcessorCode(
        processor, Map.of("DETBS_PASSES", passes, "DETBS_PRODUCTS", products), each -> true);
  }

  @ParameterizedTest
  @CsvSource({
    "arm,      '',    '',     plain PLAIN ONEDNN ONEDNN_INT8",
    "old,      '',    '',     plain ONEDNN ONEDNN ONEDNN_INT8",
    "haswell,  '',    '',     avx2 NATIVE ONEDNN NATIVE_INT8",
    "alder,    '',    '',     avx2 NATIVE ONEDNN NATIVE_VNNI",
    "skylake,  '',    '',     avx512 NATIVE ONEDNN NATIVE_INT8",
    "zen3,     '',    '',     avx2 NATIVE ONEDNN NATIVE_INT8",
    "zen4,     '',    '',     avx512 WINOGRAD NATIVE_BF16 NATIVE_VNNI",
    "zen4,     '',    native, avx512 NATIVE NATIVE_BF16 NATIVE_VNNI",
    "zen4,     avx2,  '',     avx2 NATIVE ONEDNN NATIVE_INT8",
    "zen4,     plain, '',     plain ONEDNN ONEDNN ONEDNN_INT8",
    "zen4,     '',    onednn, avx512 ONEDNN ONEDNN ONEDNN_INT8",
    "sapphire, '',    '',     avx512 NATIVE ONEDNN ONEDNN_INT8",
    "sapphire, '',    native, avx512 NATIVE NATIVE_BF16 NATIVE_VNNI",
  })
  void theChoiceFollowsFromTheProcessorAndTheNames(
      String processor, String passes, String products, String chosen) {
    ProcessorCode code = code(processor, passes, products);

    assertThat(
            code.passes()
                + " "
                + code.products(Dtype.FP32)
                + " "
                + code.products(Dtype.BF16)
                + " "
                + code.products(Dtype.UINT8))
        .isEqualTo(chosen);
  }

  @Test
  void winogradsProductsCanBeNamedWhereTheyAreNotTheDefault() {
    assertThat(code("haswell", "", "winograd").products(Dtype.FP32)).isEqualTo(Products.WINOGRAD);
  }

  @ParameterizedTest
  @CsvSource({
    "haswell, avx512, '',     FP32,  DETBS_PASSES=avx512 cannot be used: this machine lacks",
    "zen4,    sse,    '',     FP32,  'avx512, avx2 or plain'",
    "zen4,    '',     mkl,    FP32,  'native, winograd, onednn or plain'",
    "zen4,    '',     winograd, BF16, it is for fp32",
    "zen4,    plain,  winograd, FP32, with the avx2 or avx512 passes",
    "zen4,    plain,  native, FP32,  need the avx2 or avx512 passes",
    "skylake, '',     native, BF16,  avx512_bf16",
    "zen4,    '',     plain,  UINT8, no plain products in int8",
    "arm,     '',     onednn, FP32,  need x86-64",
  })
  void whatIsNamedAndCannotRunIsRefused(
      String processor, String passes, String products, Dtype weights, String cause) {
    assertThatThrownBy(() -> code(processor, passes, products).products(weights))
        .hasMessageContaining(cause);
  }
}
