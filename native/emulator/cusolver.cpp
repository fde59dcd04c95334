// The part of cuSOLVER that cuda-dense calls. Matrices are column-major.
#include <algorithm>
#include <cmath>

#include "handle.h"
#include "nvidia_math.h"

using namespace emulator;

struct cusolverDnContext : Handle {};

namespace {

cusolverStatus_t status(CUresult result) {
  if (result == CUDA_SUCCESS) return CUSOLVER_STATUS_SUCCESS;
  return result == CUDA_ERROR_INVALID_VALUE ? CUSOLVER_STATUS_INVALID_VALUE
                                            : CUSOLVER_STATUS_NOT_INITIALIZED;
}

// Returns 0, or the order of the first leading minor that is not positive definite.
int factorLower(double* a, int n, size_t lda) {
  for (int j = 0; j < n; ++j) {
    for (int i = j; i < n; ++i) {
      double rest = a[j * lda + i];
      for (int m = 0; m < j; ++m) rest = std::fma(-a[m * lda + i], a[m * lda + j], rest);
      if (i == j && !(rest > 0)) return j + 1;
      a[j * lda + i] = i == j ? std::sqrt(rest) : rest / a[j * lda + j];
    }
  }
  return 0;
}

// No caller may count on the other triangle, which is workspace, or on a factor that failed.
void spoil(double* a, int n, size_t lda, bool all) {
  for (int j = 0; j < n; ++j) std::fill_n(a + j * lda, all ? n : j, NAN);
}

}  // namespace

extern "C" {

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  return status(createHandle(handle));
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  return status(destroyHandle(handle));
}

cusolverStatus_t cusolverGetProperty(libraryPropertyType type, int* value) {
  *value = type == MAJOR_VERSION ? 11 : 0;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t handle, cublasFillMode_t uplo, int n,
                                         double* matrices[], int lda, int* info, int batchSize) {
  return status(call([&] {
    CUctx_st& context = contextOf(handle);
    require(uplo == CUBLAS_FILL_MODE_LOWER, CUDA_ERROR_NOT_SUPPORTED,
            "only potrf of the lower triangle is emulated");
    require(n >= 0 && lda >= std::max(1, n) && batchSize >= 1, CUDA_ERROR_INVALID_VALUE,
            "potrf: a negative order, an empty batch, or a leading dimension below the order");
    requireDevice(context, matrices, batchSize * sizeof(double*), "potrf: the array of pointers");
    requireDevice(context, info, batchSize * sizeof(int), "potrf: the info array");
    ++machine().counters.libraryCalls;
    context.stream.push_back([=, &context] {
      for (int b = 0; b < batchSize; ++b) {
        requireDevice(context, matrices[b], size_t(lda) * n * sizeof(double), "potrf: a matrix");
        info[b] = n == machine().indefiniteOrder ? n : factorLower(matrices[b], n, lda);
        spoil(matrices[b], n, lda, info[b] != 0);
      }
    });
  }));
}

}  // extern "C"
