package org.detbs.engine;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;
import org.detbs.torch.CudaCache;

/**
 * Runs the batches that share a GPU's memory. One that runs out of it beside another is run again
 * alone, before {@link Window} may split it. Otherwise timing would decide which batches are split,
 * and with them the last digits of the output, or even which sentences fail.
 */
final class SharedDevice {
  private final ReadWriteLock memory = new ReentrantReadWriteLock(true);
  private final Runnable emptyCache;

  SharedDevice() {
    this(CudaCache::empty);
  }

  SharedDevice(Runnable emptyCache) {
    this.emptyCache = emptyCache;
  }

  <T> T run(Supplier<T> batch) {
    try {
      return holding(memory.readLock(), batch);
    } catch (RuntimeException e) {
      if (!CudaCache.isOutOfMemory(e)) {
        throw e;
      }
      return holding(
          memory.writeLock(),
          () -> {
            emptyCache.run();
            return batch.get();
          });
    }
  }

  private static <T> T holding(Lock lock, Supplier<T> work) {
    lock.lock();
    try {
      return work.get();
    } finally {
      lock.unlock();
    }
  }
}
