package org.detbs.cuda;

import static org.detbs.cuda.DeviceBuffer.pointer;
import static org.detbs.cuda.Library.CUBLAS;
import static org.detbs.cuda.Library.CUSOLVER;

import jcuda.Pointer;
import jcuda.jcublas.JCublas2;
import jcuda.jcublas.cublasFillMode;
import jcuda.jcublas.cublasHandle;
import jcuda.jcublas.cublasOperation;
import jcuda.jcusolver.JCusolverDn;
import jcuda.jcusolver.cusolverDnHandle;
import org.detbs.scope.Scope;

/**
 * The calls of cuBLAS and cuSOLVER, for one thread at a time. They queue on the null stream and do
 * not wait. Matrices are of doubles, column-major, on the device.
 */
final class LinearAlgebra {
  /**
   * One operand of a batched call: a matrix or a vector for each problem, evenly spaced.
   *
   * @param stride in doubles, from one to the next
   */
  record Strided(long address, long stride) {}

  private final cublasHandle blas = new cublasHandle();
  private final cusolverDnHandle solver = new cusolverDnHandle();

  LinearAlgebra(Scope owner) {
    CUBLAS.check(JCublas2.cublasCreate(blas), "cublasCreate");
    owner.onClose(() -> CUBLAS.check(JCublas2.cublasDestroy(blas), "cublasDestroy"));
    CUSOLVER.check(JCusolverDn.cusolverDnCreate(solver), "cusolverDnCreate");
    owner.onClose(() -> CUSOLVER.check(JCusolverDn.cusolverDnDestroy(solver), "cusolverDnDestroy"));
  }

  /**
   * Replaces the lower triangle of each matrix by its Cholesky factor.
   *
   * @param matrices the address of an array of their addresses
   * @param infos the address of an int for each, set to 0 if it is positive definite
   */
  void factor(int order, long matrices, int leading, long infos, int batch) {
    CUSOLVER.check(
        JCusolverDn.cusolverDnDpotrfBatched(
            solver,
            cublasFillMode.CUBLAS_FILL_MODE_LOWER,
            order,
            pointer(matrices),
            leading,
            pointer(infos),
            batch),
        "cusolverDnDpotrfBatched");
  }

  /** Computes y -= A x for each of a batch, where A's columns follow one another. */
  void subtractProduct(int rows, int columns, Strided a, Strided x, Strided y, int batch) {
    CUBLAS.check(
        JCublas2.cublasDgemvStridedBatched(
            blas,
            cublasOperation.CUBLAS_OP_N,
            rows,
            columns,
            Pointer.to(new double[] {-1}),
            pointer(a.address),
            rows,
            a.stride,
            pointer(x.address),
            1,
            x.stride,
            Pointer.to(new double[] {1}),
            pointer(y.address),
            1,
            y.stride,
            batch),
        "cublasDgemvStridedBatched");
  }
}
