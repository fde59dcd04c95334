package org.detbs.checkpoint.io;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What {@code torch.save} writes: a pickle, and the storages that its tensors view. Since PyTorch
 * 1.6 they are entries of a zip file; before, they followed one another.
 *
 * @param storages where each storage's bytes lie, by the key that the pickle gives it
 */
public record TorchFile(Path file, Pickled root, Map<String, Span> storages) {
  private static final long OLD_MAGIC = 0x469cfc6c0a8aL; // a pickled long's first bytes

  public static TorchFile read(Path file) throws IOException {
    try (Cursor in = new Cursor(file)) {
      long start = in.i64();
      if ((start & 0xffffffffL) == ZipEntries.SIGNATURE) {
        return zipped(in);
      }
      boolean framed = ((start >> 16) & 0xff) == 0x95; // protocols 4 and 5
      if ((start & 0xff) != 0x80 || (in.seek(framed ? 11 : 2).i64() << 16 >>> 16) != OLD_MAGIC) {
        throw new IOException(file + " is not a PyTorch checkpoint");
      }
      return sequential(in.seek(0));
    }
  }

  /** Returns the tensors among a dictionary's values. */
  public Tensors tensors(Pickled dictionary) throws IOException {
    Map<String, Tensors.Stored> tensors = new HashMap<>();
    for (String name : dictionary.entries.keySet()) {
      Pickled value = dictionary.get(name);
      if (value.is("torch._utils._rebuild_parameter")) {
        value = item(file, value, 0, Pickled.class);
      }
      if (value.type.startsWith("torch._utils._rebuild_tensor")) {
        tensors.put(name, tensor(name, value));
      }
    }
    return new Tensors(file, tensors);
  }

  private static TorchFile zipped(Cursor in) throws IOException {
    Map<String, Span> entries = new HashMap<>(); // without the one folder that they all lie in
    ZipEntries.read(in.file())
        .forEach((name, span) -> entries.put(name.substring(name.indexOf('/') + 1), span));
    Span pickle = entries.get("data.pkl");
    if (pickle == null) {
      throw new IOException(in.file() + " is a zip file, but not a PyTorch checkpoint");
    }
    Span order = entries.get("byteorder");
    if (order != null && !in.seek(order.offset()).text(order.bytes()).equals("little")) {
      throw bigEndian(in);
    }
    Map<String, Span> storages = new HashMap<>();
    entries.forEach((name, span) -> storages.put(name.replace("data/", ""), span));
    Object root = Unpickler.read(in.seek(pickle.offset())).value();
    return new TorchFile(in.file(), as(in.file(), root, Pickled.class), storages);
  }

  private static TorchFile sequential(Cursor in) throws IOException {
    Path file = in.file();
    Unpickler.read(in); // the magic number
    Unpickler.read(in); // the format's version
    Pickled system = as(file, Unpickler.read(in).value(), Pickled.class);
    if (Boolean.FALSE.equals(system.entries.get("little_endian"))) {
      throw bigEndian(in);
    }
    Unpickler.Result content = Unpickler.read(in);
    Map<String, Integer> elementBytes = new HashMap<>();
    for (Pickled storage : content.storages()) {
      elementBytes.put(key(file, storage), elementBytes(file, storage));
    }
    Map<String, Span> storages = new HashMap<>();
    for (Object item : as(file, Unpickler.read(in).value(), Pickled.class).items) {
      String key = as(file, item, String.class);
      long count = in.i64();
      Integer size = elementBytes.get(key);
      if (size == null || count < 0 || count > Long.MAX_VALUE / size) {
        throw in.damaged("its list of storages is broken");
      }
      storages.put(key, new Span(in.skip(count * size), count * size));
    }
    return new TorchFile(file, as(file, content.value(), Pickled.class), storages);
  }

  /** Reads a pickled call of _rebuild_tensor: a storage, an offset, a shape and strides. */
  private Tensors.Stored tensor(String name, Pickled call) throws IOException {
    Pickled storage = item(file, call, 0, Pickled.class);
    Span span = storages.get(key(file, storage));
    if (span == null) {
      throw new IOException(file + " is damaged: the data of tensor " + name + " is missing");
    }
    long offset = item(file, call, 1, Long.class);
    if (storage.items.size() > 5) { // in the older format, a storage could be a view of another
      Pickled part = item(file, storage, 5, Pickled.class);
      offset += part.is(Pickled.NONE) ? 0 : item(file, part, 1, Long.class);
    }
    TensorView view = new TensorView(name, offset, longs(call, 2), longs(call, 3));
    String kind = kind(file, storage);
    return new Tensors.Stored(
        view.shape(), (rows, columns) -> view.open(file, span, type(name, kind), rows, columns));
  }

  private ElementType type(String name, String kind) throws IOException {
    return switch (kind) {
      case "Double" -> ElementType.F64;
      case "Float" -> ElementType.F32;
      case "Half" -> ElementType.F16;
      case "BFloat16" -> ElementType.BF16;
      default ->
          throw new IOException(file + ": tensor " + name + " has the unsupported type " + kind);
    };
  }

  private long[] longs(Pickled call, int index) throws IOException {
    Pickled tuple = item(file, call, index, Pickled.class);
    List<Object> items =
        (tuple.is("torch.Size") ? item(file, tuple, 0, Pickled.class) : tuple).items;
    if (items.size() > 16) {
      throw misshapen(file);
    }
    long[] values = new long[items.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = as(file, items.get(i), Long.class);
    }
    return values;
  }

  private static int elementBytes(Path file, Pickled storage) throws IOException {
    return switch (kind(file, storage)) {
      case "Double", "Long" -> 8;
      case "Float", "Int" -> 4;
      case "Half", "BFloat16", "Short" -> 2;
      case "Byte", "Char", "Bool" -> 1;
      default -> throw new IOException(file + " holds the unsupported type " + kind(file, storage));
    };
  }

  /** Returns {@code Float} for a {@code torch.FloatStorage}, and so on. */
  private static String kind(Path file, Pickled storage) throws IOException {
    return item(file, storage, 1, Pickled.class).type.replaceAll(".*\\.|Storage", "");
  }

  private static String key(Path file, Pickled storage) throws IOException {
    return item(file, storage, 2, String.class);
  }

  private static <T> T item(Path file, Pickled parent, int index, Class<T> type)
      throws IOException {
    if (index >= parent.items.size()) {
      throw misshapen(file);
    }
    return as(file, parent.items.get(index), type);
  }

  private static <T> T as(Path file, Object value, Class<T> type) throws IOException {
    if (!type.isInstance(value)) {
      throw misshapen(file);
    }
    return type.cast(value);
  }

  private static IOException misshapen(Path file) {
    return new IOException(file + " is damaged: its pickle is not laid out as a checkpoint's is");
  }

  private static IOException bigEndian(Cursor in) {
    return new IOException(in.file() + " is not little-endian, which is not supported");
  }
}
