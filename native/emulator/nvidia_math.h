// The types of cuBLAS and cuSOLVER. Their headers come only with a gigabyte of libraries, so the
// usual build declares what it needs; check-toolchain builds against the real ones too.
#pragma once

#ifdef EMULATOR_REAL_HEADERS
#include <cublas_v2.h>
#include <cusolverDn.h>
#else
enum cublasStatus_t {
  CUBLAS_STATUS_SUCCESS = 0,
  CUBLAS_STATUS_NOT_INITIALIZED = 1,
  CUBLAS_STATUS_INVALID_VALUE = 7
};
enum cusolverStatus_t {
  CUSOLVER_STATUS_SUCCESS = 0,
  CUSOLVER_STATUS_NOT_INITIALIZED = 1,
  CUSOLVER_STATUS_INVALID_VALUE = 3
};
enum cublasOperation_t { CUBLAS_OP_N = 0 };
enum cublasFillMode_t { CUBLAS_FILL_MODE_LOWER = 0 };
using cublasHandle_t = struct cublasContext*;
using cusolverDnHandle_t = struct cusolverDnContext*;
#endif

static_assert(CUBLAS_STATUS_NOT_INITIALIZED == 1 && CUBLAS_STATUS_INVALID_VALUE == 7);
static_assert(CUSOLVER_STATUS_NOT_INITIALIZED == 1 && CUSOLVER_STATUS_INVALID_VALUE == 3);
static_assert(CUBLAS_OP_N == 0 && CUBLAS_FILL_MODE_LOWER == 0);
