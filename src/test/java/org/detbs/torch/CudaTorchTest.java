package org.detbs.torch;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ai.djl.engine.EngineException;
import org.detbs.cuda.GpuException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CudaTorchTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "CUDA out of memory. Tried to allocate 2.00 GiB",
        "CUDA error: out of memory",
        "CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`",
        "index out of range in self"
      })
  void aBatchIsTriedAgainAfterAFailureThatLeavesTheDeviceSound(String message) {
    assertThatCode(() -> CudaTorch.prepareRetry(new EngineException(message)))
        .doesNotThrowAnyException();
  }

  @Test
  void aFaultOfTheDeviceEndsTheCall() {
    for (RuntimeException fault :
        new RuntimeException[] {
          new EngineException("CUDA error: an illegal memory access was encountered"),
          new GpuException("cuStreamSynchronize failed with CUDA_ERROR_ECC_UNCORRECTABLE")
        }) {
      assertThatThrownBy(() -> CudaTorch.prepareRetry(fault)).isSameAs(fault);
    }
  }
}
