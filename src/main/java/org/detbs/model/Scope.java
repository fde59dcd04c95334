package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.util.ArrayList;
import java.util.List;

/** Owns libtorch values, whose native memory lives until they are closed. */
final class Scope implements AutoCloseable {
  private final List<IValue> values = new ArrayList<>();

  IValue own(IValue value) {
    values.add(value);
    return value;
  }

  /** Hands a value over to the caller, who is then the one to close it. */
  IValue release(IValue value) {
    values.remove(value);
    return value;
  }

  @Override
  public void close() {
    values.forEach(IValue::close);
    values.clear();
  }
}
