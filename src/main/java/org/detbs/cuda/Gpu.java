package org.detbs.cuda;

import java.util.ArrayDeque;
import java.util.Deque;
import org.detbs.scope.Scope;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;

/**
 * A GPU with the kernels loaded. Any thread may ask it for a batch's selector or logits reader;
 * close those before closing this.
 */
public final class Gpu implements AutoCloseable {
  /** The widest beam, and the longest shortlist: kMaxBeam in step.cuh. */
  public static final int MAX_BEAM = 256;

  private final Card card;
  private final Scope resources = new Scope();
  private final Deque<LinearAlgebra> idleAlgebra = new ArrayDeque<>(); // guarded by this
  final Turns turns = new Turns();
  final Context context;
  final Kernels kernels;

  /** Opens a device, or throws a {@link GpuException} that says what is missing. */
  public Gpu(int ordinal) {
    card = Card.usable(ordinal);
    byte[] image =
        KernelCompiler.image(KernelSource.bundled(), card.architecture(), KernelCache.ofUser());
    context = new Context(ordinal);
    resources.onClose(context::close);
    try {
      context.enter();
      kernels = new Kernels(image);
    } catch (RuntimeException e) {
      resources.close();
      throw e;
    }
    resources.onClose(kernels::close);
  }

  public Card card() {
    return card;
  }

  /** Returns how much of the device's memory is free. What libtorch keeps in its cache is not. */
  public long freeBytes() {
    context.enter();
    return Context.freeBytes();
  }

  /** Returns cuda-fused, for one batch. */
  public Selector fused(SearchSettings search, DeterminantalSettings settings) {
    return new CudaSelector(this, search, settings, FusedGreedy::new);
  }

  /** Returns cuda-dense, for one batch. */
  public Selector dense(SearchSettings search, DeterminantalSettings settings) {
    Library.CUBLAS.require();
    Library.CUSOLVER.require();
    return new CudaSelector(this, search, settings, DenseGreedy::new);
  }

  /** Returns a reader of the logits that a model leaves on this device, for one batch. */
  public LogitsReader reader(double temperature) {
    return new LogitsReader(this, temperature);
  }

  static void requireBeam(int size) {
    if (size < 1 || size > MAX_BEAM) {
      throw new IllegalArgumentException(
          "on a GPU the beam size is at most " + MAX_BEAM + ", not " + size + "; use the CPU");
    }
  }

  /** Lends cuBLAS and cuSOLVER handles to a batch. They are slow to make, so they are reused. */
  synchronized LinearAlgebra lendAlgebra(Scope borrower) {
    LinearAlgebra algebra =
        idleAlgebra.isEmpty() ? new LinearAlgebra(resources) : idleAlgebra.pop();
    borrower.onClose(() -> takeBack(algebra));
    return algebra;
  }

  private synchronized void takeBack(LinearAlgebra algebra) {
    idleAlgebra.push(algebra);
  }

  @Override
  public synchronized void close() {
    if (!resources.isEmpty()) {
      try (resources) {
        context.enter();
      }
    }
  }
}
