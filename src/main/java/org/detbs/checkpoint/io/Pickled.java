package org.detbs.checkpoint.io;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Any value of a pickle but a string, a number or a truth value. It only records what the pickle
 * said: which name would have been called, with what, and what was then put into the result. Values
 * can form cycles, so they are compared by identity and never printed.
 */
public final class Pickled {
  public static final String NONE = "None";

  /** A Python name such as {@code argparse.Namespace}, or a kind such as {@code list}. */
  public final String type;

  /** The elements of a list or a tuple, or a call's arguments. */
  public final List<Object> items = new ArrayList<>();

  /** A dictionary's entries whose keys are strings, or an object's attributes. */
  public final Map<String, Object> entries = new LinkedHashMap<>();

  public Pickled(String type) {
    this.type = type;
  }

  public Pickled(String type, List<Object> items) {
    this(type);
    this.items.addAll(items);
  }

  /** Returns an entry, or None if it is absent or is a string, a number or a truth value. */
  public Pickled get(String key) {
    return entries.get(key) instanceof Pickled value ? value : new Pickled(NONE);
  }

  boolean is(String name) {
    return type.equals(name);
  }
}
