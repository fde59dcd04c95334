package org.detbs.cuda;

import java.util.concurrent.locks.ReentrantLock;

/**
 * Has the batches on a device take turns to queue a whole step. They share one stream, so if their
 * steps were interleaved both would end together, and the device would idle while both batches did
 * their work on the host. In turns, one batch's step runs while the other's host work is done.
 */
final class Turns {
  private final ReentrantLock lock = new ReentrantLock(true);

  /** Waits until no other thread is queuing a step. Does nothing if it is this thread's turn. */
  void take() {
    if (!lock.isHeldByCurrentThread()) {
      lock.lock();
    }
  }

  /** Ends this thread's turn, if it has one. */
  void pass() {
    if (lock.isHeldByCurrentThread()) {
      lock.unlock();
    }
  }
}
