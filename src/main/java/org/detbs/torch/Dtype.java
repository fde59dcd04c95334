package org.detbs.torch;

/** Element types, with the numbers by which TorchScript knows them. */
public enum Dtype {
  UINT8(0, 1),
  INT64(4, 8),
  FP16(5, 2),
  FP32(6, 4),
  FP64(7, 8),
  BF16(15, 2);

  final int code;
  public final int bytes;

  Dtype(int code, int bytes) {
    this.code = code;
    this.bytes = bytes;
  }
}
