package org.detbs.checkpoint.io;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Reads Python's pickles, of protocols 2 to 5, into plain data. Nothing that a pickle names is ever
 * looked up or called; a name that has no place in a checkpoint is refused all the same.
 */
final class Unpickler {
  private static final Pattern EXPECTED =
      Pattern.compile(
          String.join(
              "|",
              "torch\\._utils\\._rebuild_(tensor|tensor_v2|parameter)",
              "torch(\\.cuda)?\\.(\\w+Storage|Size|device|b?float\\d+)",
              "collections\\.(OrderedDict|defaultdict)",
              "argparse\\.Namespace",
              "(__builtin__|builtins)\\.(object|bool|int|long|float|str|unicode|list|dict|set)",
              "copy_?reg\\._reconstructor|_codecs\\.encode|typing\\.Any",
              "numpy\\.(dtype|ndarray|_?core\\.multiarray\\.(scalar|_reconstruct))",
              "fairseq\\.(logging\\.)?meters\\.\\w+|fairseq(\\.\\w+)+\\.(\\w+Config|Choices)",
              "omegaconf\\.(base|dictconfig|listconfig|nodes)\\.[A-Z]\\w+"));
  private static final int MAX_NAME = 200;
  private static final long MAX_WORK = 1 << 22; // so a small file cannot fill the memory

  private final Cursor in;
  private final List<Object> stack = new ArrayList<>();
  private final Deque<Integer> marks = new ArrayDeque<>();
  private final Map<Long, Object> memo = new HashMap<>();
  private final List<Pickled> storages = new ArrayList<>();
  private long work;

  /** A pickle's value, and its references to tensor storages, which lie outside the pickle. */
  record Result(Object value, List<Pickled> storages) {}

  private Unpickler(Cursor in) {
    this.in = in;
  }

  /** Reads one pickle, and leaves the cursor after it. */
  static Result read(Cursor in) throws IOException {
    Unpickler machine = new Unpickler(in);
    for (int code = in.u8(); code != '.'; code = in.u8()) {
      machine.spend(1);
      machine.step(code);
    }
    return new Result(machine.pop(), machine.storages);
  }

  private void step(int code) throws IOException {
    switch (code) {
      case 0x80 -> in.skip(1); // the protocol
      case 0x95 -> in.skip(8); // a frame's length
      case '(' -> marks.push(stack.size());
      case '0' -> pop();
      case '1' -> popToMark();
      case 'q' -> memo.put((long) in.u8(), top());
      case 'r' -> memo.put(in.u32(), top());
      case 0x94 -> memo.put((long) memo.size(), top());
      case 'a' -> append(pop(1));
      case 'e', 0x90 -> append(popToMark());
      case 's' -> put(pop(2));
      case 'u' -> put(popToMark());
      case 'b' -> setState(pop());
      default -> stack.add(value(code));
    }
  }

  private Object value(int code) throws IOException {
    return switch (code) {
      case 'N' -> new Pickled(Pickled.NONE);
      case 0x88, 0x89 -> code == 0x88;
      case 'K' -> (long) in.u8();
      case 'M' -> (long) in.u16();
      case 'J' -> (long) (int) in.u32();
      case 0x8a -> integer(in.u8());
      case 'G' -> Double.longBitsToDouble(Long.reverseBytes(in.i64()));
      case 'U', 'C', 0x8c -> in.text(in.u8());
      case 'T', 'B', 'X' -> in.text(in.u32());
      case ']', ')', '}', 0x8f -> new Pickled("collection");
      case 0x85, 0x86, 0x87 -> new Pickled("collection", pop(code - 0x84));
      case 't', 'l', 0x91 -> new Pickled("collection", popToMark());
      case 'h' -> recall(in.u8());
      case 'j' -> recall(in.u32());
      case 'c' -> named(line() + "." + line());
      case 0x93 -> named(pop(2));
      case 'R', 0x81 -> call(pop(2));
      case 'Q' -> storage(compound(pop()));
      default -> throw in.damaged("its pickle has the unsupported instruction " + code);
    };
  }

  /** Returns a long, or a placeholder for a larger number. */
  private Object integer(int bytes) throws IOException {
    long value = 0;
    for (int i = 0; i < bytes; i++) {
      long next = in.u8();
      value |= (i == bytes - 1 ? (byte) next : next) << (8 * i);
    }
    return bytes <= Long.BYTES ? value : new Pickled("long");
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.u8(); c != '\n'; c = in.u8()) {
      if (line.append((char) c).length() > MAX_NAME) {
        throw in.damaged("a name in its pickle has no end");
      }
    }
    return line.toString();
  }

  private Pickled named(List<Object> parts) throws IOException {
    if (parts.get(0) instanceof String module
        && parts.get(1) instanceof String name
        && module.length() + name.length() <= MAX_NAME) {
      return named(module + "." + name);
    }
    throw broken();
  }

  private Pickled named(String name) throws IOException {
    if (!EXPECTED.matcher(name).matches()) {
      throw new IOException(
          (in.file() + " names " + name.replaceAll("\\P{Print}", "?"))
              + ", which is not plain checkpoint data; nothing in it was run");
    }
    return new Pickled(name);
  }

  private Pickled call(List<Object> parts) throws IOException {
    List<Object> arguments = compound(parts.get(1)).items;
    spend(arguments.size());
    Pickled result = new Pickled(compound(parts.get(0)).type, arguments);
    if (result.is("collections.OrderedDict") && arguments.size() == 1) {
      for (Object pair : compound(arguments.get(0)).items) { // as Python 2 wrote it
        put(result, compound(pair).items);
      }
    }
    return result;
  }

  private Pickled storage(Pickled id) throws IOException {
    spend(id.items.size());
    Pickled storage = new Pickled("persistent id", id.items);
    storages.add(storage);
    return storage;
  }

  private void append(List<Object> items) throws IOException {
    compound(top()).items.addAll(items);
  }

  private void put(List<Object> keysAndValues) throws IOException {
    put(compound(top()), keysAndValues);
  }

  private void put(Pickled into, List<Object> keysAndValues) throws IOException {
    spend(1 + keysAndValues.size());
    for (int i = 0; i + 1 < keysAndValues.size(); i += 2) {
      if (keysAndValues.get(i) instanceof String key) {
        into.entries.put(key, keysAndValues.get(i + 1));
      }
    }
  }

  private void setState(Object state) throws IOException {
    Pickled object = compound(top());
    // A state dictionary's attributes, such as _metadata, are not among its entries.
    if (state instanceof Pickled attributes && !object.is("collections.OrderedDict")) {
      spend(attributes.entries.size());
      object.entries.putAll(attributes.entries);
    }
  }

  private Object recall(long key) throws IOException {
    Object value = memo.get(key);
    if (value == null) {
      throw broken();
    }
    return value;
  }

  private Pickled compound(Object value) throws IOException {
    if (value instanceof Pickled pickled) {
      return pickled;
    }
    throw broken();
  }

  private Object top() throws IOException {
    if (stack.isEmpty()) {
      throw broken();
    }
    return stack.get(stack.size() - 1);
  }

  private Object pop() throws IOException {
    return pop(1).get(0);
  }

  private List<Object> popToMark() throws IOException {
    return pop(marks.isEmpty() ? -1 : stack.size() - marks.pop());
  }

  private List<Object> pop(int count) throws IOException {
    if (count < 0 || count > stack.size()) {
      throw broken();
    }
    List<Object> end = stack.subList(stack.size() - count, stack.size());
    List<Object> popped = List.copyOf(end);
    end.clear();
    return popped;
  }

  private void spend(int steps) throws IOException {
    work += steps;
    if (work > MAX_WORK) {
      throw in.damaged("its pickle holds far more values than any checkpoint");
    }
  }

  private IOException broken() {
    return in.damaged("its pickle is broken before byte " + in.position());
  }
}
