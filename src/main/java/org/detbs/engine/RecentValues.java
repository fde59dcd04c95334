package org.detbs.engine;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;

/** The few values that were asked for last. A corpus makes many calls with the same options. */
final class RecentValues<K, V> {
  private static final int MOST = 8;

  private final Map<K, V> values = new LinkedHashMap<>(2 * MOST, 0.75f, true);

  /** Returns the value of a key, and makes it if it is not kept. */
  synchronized V get(K key, Supplier<V> make) {
    V value = values.computeIfAbsent(key, absent -> make.get());
    if (values.size() > MOST) {
      values.remove(values.keySet().iterator().next());
    }
    return value;
  }
}
