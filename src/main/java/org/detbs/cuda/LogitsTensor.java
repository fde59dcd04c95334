package org.detbs.cuda;

/**
 * Where logits lie on a device: [rows, stride], of which the first {@code vocabularySize} columns
 * count. Whoever wrote them owns the memory.
 */
public record LogitsTensor(long address, int rows, int stride, int vocabularySize, Format format) {
  /** A logit's type. */
  public enum Format {
    FP32(0),
    FP16(1),
    BF16(2);

    private final int code; // enum Format in step.cuh

    Format(int code) {
      this.code = code;
    }
  }

  static final int CHUNK = 8; // kChunk in logits.cuh
  private static final int MAX_VOCABULARY = 1 << 22; // so that a candidate's number fits in an int

  public LogitsTensor {
    if (vocabularySize > MAX_VOCABULARY) {
      throw new IllegalArgumentException(
          "on a GPU the vocabulary has at most "
              + MAX_VOCABULARY
              + " tokens, not "
              + vocabularySize);
    }
    if (address % 16 != 0 || stride % CHUNK != 0 || stride < vocabularySize) {
      throw new IllegalArgumentException("rows of logits must start at multiples of 16 bytes");
    }
  }

  /** Returns the least stride that the kernels' wide loads allow. Tensor cores want it too. */
  public static int strideFor(int vocabularySize) {
    return (vocabularySize + CHUNK - 1) / CHUNK * CHUNK;
  }

  /** Returns struct Logits. */
  Arguments struct() {
    return new Arguments().pointer(address).int64(stride).int32(vocabularySize).int32(format.code);
  }
}
