package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import com.sun.jna.NativeLibrary;
import org.detbs.Fixtures;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The commands on a machine without NVIDIA's driver. */
@EnabledOnOs(value = OS.LINUX, architectures = "amd64")
class NoGpuTest {
  private static final String CAUSE = "NVIDIA's driver (libcuda.so.1) was not found";

  @BeforeAll
  static void needsAMachineWithoutTheDriver() {
    assumeFalse(hasDriver());
  }

  @ParameterizedTest
  @CsvSource({"--device, cuda", "--device, cuda:1", "--selector, cuda-fused"})
  void whatNeedsAGpuIsRefused(String flag, String value) {
    Run.of("decode", "--model", Fixtures.MARIAN, flag, value).assertRefused(CAUSE, "install");
  }

  @Test
  void checkListsTheDriverAsMissingAndFailsOnlyIfItIsNeeded() {
    Run all = Run.of("check");
    Run named = Run.of("check", "--selector", "cuda-dense");

    assertThat(all.status()).isZero();
    assertThat(all.out()).contains(CAUSE);
    assertThat(named.status()).isEqualTo(2);
    assertThat(named.err()).contains(CAUSE).hasLineCount(1);
  }

  private static boolean hasDriver() {
    try {
      return NativeLibrary.getInstance("libcuda.so.1") != null;
    } catch (UnsatisfiedLinkError absent) {
      return false;
    }
  }
}
