package org.detbs.torch;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.engine.Engine;
import org.junit.jupiter.api.Test;

class DjlJarsTest {
  @Test
  void theVersionsThatMessagesRecommendAreThoseOfTheBuild() {
    assertThat(Torch.version()).isEqualTo(DjlJars.LIBTORCH);
    assertThat(Engine.getDjlVersion()).isEqualTo(DjlJars.DJL);
  }
}
