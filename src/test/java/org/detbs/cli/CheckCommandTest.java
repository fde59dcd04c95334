package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckCommandTest {
  // At w = 0 the pick is the likelier token, 1, whose probability is 3/4.
  private static final String CASE =
      """
      {"k":1,"n":1,"decay":1,"w":0,"candidates":"all","orders":"mean","quality":"absolute",\
      "objective":"additive","floor":null,"beam":[[1]],"scores":[0],\
      "logProbs":[[-1.3862944,-0.2876821]],\
      "picks":[{"parent":0,"token":1,"score":-0.2876821,"value":-0.2876821}]}
      """;

  @TempDir Path folder;

  @Test
  void listsWhatItFoundAndReplaysTheBundledCases() {
    Run run = Run.of("check", "--selector", "cpu");

    assertThat(run.status()).isZero();
    assertThat(run.out()).contains("libtorch", "300 of 300 cases match");
  }

  @Test
  void aMismatchIsShownAndExitsWithOne() throws IOException {
    Path cases =
        Files.writeString(folder.resolve("c"), CASE + CASE.replace("\"token\":1", "\"token\":0"));

    Run run = Run.of("check", "--selector", "cpu", "--cases", cases);

    assertThat(run.status()).isEqualTo(1);
    assertThat(run.out()).contains("case 2: pick 1 is (parent 0, token 1", "1 of 2 cases match");
  }

  @Test
  void aFileThatHoldsNoCasesIsRefused() throws IOException {
    Path broken = Files.writeString(folder.resolve("a"), CASE + CASE.replace("\"w\":0,", ""));
    Path empty = Files.writeString(folder.resolve("b"), "");

    Run.of("check", "--cases", broken).assertRefused("line 2", "\"w\" is missing");
    Run.of("check", "--cases", empty).assertRefused("holds no cases");
  }
}
