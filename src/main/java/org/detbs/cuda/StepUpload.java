package org.detbs.cuda;

import java.nio.ByteBuffer;
import org.detbs.scope.Scope;
import org.jspecify.annotations.Nullable;

/**
 * The one copy to the device that begins each step of a batch: the model's indices as int64, and
 * after them the input of a CUDA selector, if there is one. The model owns the memory it goes to.
 */
public final class StepUpload {
  /** Room for this many of the model's indices a row is taken at once, so that none is later. */
  private static final int INDICES_PER_ROW = 12;

  private final Gpu gpu;
  private final PinnedBuffer host;
  private @Nullable StepInput selectorInput;
  private boolean queued; // whether the last copy may still have to read the host's buffer

  StepUpload(Gpu gpu, Scope owner) {
    this.gpu = gpu;
    host = new PinnedBuffer(owner);
  }

  /** Returns the size of the copy that {@link #send} would make now, in int64 elements. */
  public int length(int indices) {
    long selectorBytes = selectorInput == null ? 0 : selectorInput.bytes();
    return PinnedBuffer.requireFits((long) indices * Long.BYTES + selectorBytes + Long.BYTES - 1)
        / Long.BYTES;
  }

  /**
   * Waits for this batch's turn on the device, and queues the copy. The turn lasts until the batch
   * next waits for the device, or ends.
   *
   * @param address of device memory with room for {@link #length} elements
   */
  public void send(int[] indices, long address) {
    gpu.context.enter();
    if (queued) {
      Context.synchronise(); // The model reads several tokens in a row, with no selection between.
    }
    ByteBuffer out = host.reserve((long) length(indices.length) * Long.BYTES);
    for (int index : indices) {
      out.putLong(index);
    }
    if (selectorInput != null) {
      selectorInput.put(out, address);
    }
    gpu.turns.take();
    host.upload(address, out.position());
    queued = true;
  }

  /** Takes the host memory for steps of this size now: to grow it later would stall the device. */
  void reserve(long rows, long selectorBytes) {
    host.reserve(rows * INDICES_PER_ROW * Long.BYTES + selectorBytes);
  }

  /** Sets what later copies carry beside the model's indices; null for nothing. */
  void carry(@Nullable StepInput input) {
    selectorInput = input;
  }

  /** Ends the batch's turn, and waits for a download that was queued after this step's upload. */
  void finishStep(Transfer download) {
    gpu.turns.pass();
    download.awaitDownload();
    queued = false;
  }
}
