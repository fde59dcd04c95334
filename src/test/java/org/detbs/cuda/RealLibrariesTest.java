package org.detbs.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** JCuda against NVIDIA's own libraries, which native/check-toolchain supplies. */
@Tag("nvidia")
class RealLibrariesTest {
  @Test
  void bindsEverySymbolOfCublasAndCusolverAndCallsEach() {
    // With this set, a library loads only if all that it imports is there.
    assertThat(System.getenv("LD_BIND_NOW")).isEqualTo("1");

    assertThat(Library.CUBLAS.require()).isEqualTo("12.8");
    assertThat(Library.CUSOLVER.require()).isEqualTo("11.7");
  }
}
