package org.detbs.cuda;

import org.detbs.scope.Scope;

/** cuda-fused: one launch of fused.cu, in which a block makes all of a beam's picks. */
final class FusedGreedy implements DeviceGreedy {
  private final Kernels kernels;
  private final Shape shape;
  private final Workspace workspace;

  FusedGreedy(Gpu gpu, Shape shape, Scope owner) {
    kernels = gpu.kernels;
    this.shape = shape;
    long most = doubles(capacity(shape.width(), shape.mostSeen()));
    workspace = new Workspace(shape.beams() * most * Double.BYTES, owner);
  }

  @Override
  public boolean gathersSeen() {
    return true;
  }

  @Override
  public void pick(Arguments step, Sizes sizes) {
    int capacity = capacity(sizes.parents(), sizes.seen());
    long stride = doubles(capacity);
    int blocks = workspace.fit(sizes.beams(), stride * Double.BYTES);
    kernels.launch(
        "select_fused",
        blocks,
        1,
        new Arguments().struct(step).pointer(workspace.address()).int64(stride).int32(capacity));
  }

  /**
   * Returns the most candidates in a beam's pool. Each parent is paired with its shortlist, with
   * the tokens that the beam has seen, and with the token of every pick but the last.
   */
  private int capacity(int parents, int seen) {
    return parents * (shape.k() + seen + shape.k() - 1);
  }

  /**
   * Returns a block's scratch size in doubles: the planes of struct Greedy, one kernel row for each
   * pick, and one int for each candidate.
   */
  private long doubles(int capacity) {
    return shape.planes() * capacity + shape.k() * shape.kernelRowDoubles() + (capacity + 1) / 2;
  }
}
