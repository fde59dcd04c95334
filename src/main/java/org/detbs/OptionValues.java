package org.detbs;

import java.io.Serializable;

/**
 * The fields behind an immutable set of options. Copying them all at once means that a new option
 * is declared in one place, and cannot be forgotten in a copy. Each field's value is immutable.
 *
 * @param <V> the subclass
 */
abstract class OptionValues<V extends OptionValues<V>> implements Serializable, Cloneable {
  private static final long serialVersionUID = 1;

  @SuppressWarnings("unchecked") // a clone has the class of its original
  final V copy() {
    try {
      return (V) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }
}
