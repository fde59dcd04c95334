package org.detbs.cuda;

import org.detbs.scope.Scope;

/** A way to make every beam's picks on the device, once the logits are scanned. */
interface DeviceGreedy {
  /**
   * Creates the greedy step for one batch. Its device memory is freed when {@code owner} closes.
   */
  interface Factory {
    DeviceGreedy create(Gpu gpu, Shape shape, Scope owner);
  }

  /**
   * The sizes of one step.
   *
   * @param parents the most hypotheses in a beam
   * @param seen the most distinct tokens that have occurred in one beam
   * @param determinant false at weight 0, where scores alone decide
   */
  record Sizes(int beams, int parents, int seen, boolean determinant) {}

  /**
   * Returns whether it reads the logits of a beam's own tokens itself. The scan then leaves those
   * tokens off the shortlists.
   */
  boolean gathersSeen();

  /** Queues the work for a struct Step, and does not wait for it. */
  void pick(Arguments step, Sizes sizes);
}
