// The part of cuBLAS that cuda-dense calls. Matrices are column-major.
#include <algorithm>

#include "handle.h"
#include "nvidia_math.h"

using namespace emulator;

struct cublasContext : Handle {};

namespace {

cublasStatus_t status(CUresult result) {
  if (result == CUDA_SUCCESS) return CUBLAS_STATUS_SUCCESS;
  return result == CUDA_ERROR_INVALID_VALUE ? CUBLAS_STATUS_INVALID_VALUE
                                            : CUBLAS_STATUS_NOT_INITIALIZED;
}

}  // namespace

extern "C" {

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) { return status(createHandle(handle)); }

cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) { return status(destroyHandle(handle)); }

cublasStatus_t cublasGetProperty(libraryPropertyType type, int* value) {
  *value = type == MAJOR_VERSION ? 12 : 0;
  return CUBLAS_STATUS_SUCCESS;
}

// y = alpha A x + beta y, for each of a batch.
cublasStatus_t cublasDgemvStridedBatched(cublasHandle_t handle, cublasOperation_t trans, int m,
                                         int n, const double* alpha, const double* A, int lda,
                                         long long strideA, const double* x, int incx,
                                         long long strideX, const double* beta, double* y, int incy,
                                         long long strideY, int batchCount) {
  return status(call([&] {
    CUctx_st& context = contextOf(handle);
    require(trans == CUBLAS_OP_N && incx == 1 && incy == 1, CUDA_ERROR_NOT_SUPPORTED,
            "only gemv without a transpose or increments is emulated");
    require(m >= 0 && n >= 0 && batchCount >= 0 && lda >= std::max(1, m), CUDA_ERROR_INVALID_VALUE,
            "gemv: a negative size, or a leading dimension below the number of rows");
    require(!owner(Space::kDevice, alpha, 1) && !owner(Space::kDevice, beta, 1),
            CUDA_ERROR_INVALID_VALUE, "gemv: alpha and beta must be on the host");
    require(batchCount <= 1 || strideY >= m, CUDA_ERROR_INVALID_VALUE, "gemv: outputs overlap");
    if (m == 0 || n == 0) return;
    for (long long b = 0; b < batchCount; ++b) {
      size_t span = size_t(lda) * (n - 1) + m;
      const double *matrix = A + b * strideA, *out = y + b * strideY;
      requireDevice(context, matrix, span * sizeof(double), "gemv: A");
      requireDevice(context, x + b * strideX, n * sizeof(double), "gemv: x");
      requireDevice(context, out, m * sizeof(double), "gemv: y");
      require(out >= matrix + span || out + m <= matrix, CUDA_ERROR_INVALID_VALUE,
              "gemv: y overlaps A");
    }
    ++machine().counters.libraryCalls;
    context.stream.push_back([=, scale = *alpha, keep = *beta] {
      for (long long b = 0; b < batchCount; ++b) {
        for (long long i = 0; i < m; ++i) {
          // Backwards and in extended precision: no caller may count on cuBLAS's rounding.
          long double sum = 0;
          for (long long j = n - 1; j >= 0; --j) {
            sum += static_cast<long double>(A[b * strideA + j * lda + i]) * x[b * strideX + j];
          }
          double& out = y[b * strideY + i];
          out = scale * sum + (keep == 0 ? 0 : keep * out);
        }
      }
    });
  }));
}

}  // extern "C"
