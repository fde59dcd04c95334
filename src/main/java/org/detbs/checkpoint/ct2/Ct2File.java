package org.detbs.checkpoint.ct2;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.detbs.checkpoint.io.Cursor;
import org.detbs.checkpoint.io.ElementType;
import org.detbs.checkpoint.io.StoredRows;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.Weight;

/**
 * CTranslate2's model.bin, of binary versions 1 to 6. It holds named variables, which are weights
 * or settings, followed by aliases: further names for variables that are stored only once.
 *
 * @param spec the kind of model
 * @param revision the version of that kind's naming of variables
 * @param types the number type in which each variable is stored
 */
record Ct2File(
    int version, String spec, long revision, Tensors tensors, Map<String, ElementType> types) {
  private static final int LAST_VERSION = 6;
  private static final float OLD_INT16_SCALE = 1000; // for files that store no scale
  private static final List<ElementType> TYPES_BY_ID =
      List.of(
          ElementType.F32,
          ElementType.I8,
          ElementType.I16,
          ElementType.I32,
          ElementType.F16,
          ElementType.BF16);

  private record Variable(long[] shape, ElementType type, long offset, long count) {}

  static Ct2File read(Path file) throws IOException {
    try (Cursor in = new Cursor(file)) {
      long version = in.u32();
      if (version < 1 || version > LAST_VERSION) {
        throw new IOException(
            file
                + " is not a CTranslate2 model of binary version 1 to 6: it starts with "
                + version);
      }
      String spec = version >= 2 ? string(in) : "";
      long revision = version >= 2 ? in.u32() : 1;
      Map<String, Variable> variables = new HashMap<>();
      for (long left = in.u32(); left > 0; left--) {
        String name = string(in);
        variables.put(revision == 1 ? renamed(name) : name, variable(in, name, version));
      }
      for (long left = version >= 3 ? in.u32() : 0; left > 0; left--) {
        String alias = string(in);
        String name = string(in);
        if (!variables.containsKey(name)) {
          throw in.damaged(alias + " stands for " + name + ", which it does not have");
        }
        for (String suffix : List.of("", "_scale")) {
          variables.computeIfAbsent(alias + suffix, absent -> variables.get(name + suffix));
        }
      }
      Map<String, Tensors.Stored> tensors = new HashMap<>();
      Map<String, ElementType> types = new HashMap<>();
      variables.forEach(
          (name, variable) -> {
            types.put(name, variable.type());
            tensors.put(
                name,
                new Tensors.Stored(
                    variable.shape(),
                    (rows, columns) -> open(file, variables, name, variable, rows, columns)));
          });
      return new Ct2File((int) version, spec, revision, new Tensors(file, tensors), types);
    }
  }

  double number(String name, double absent) throws IOException {
    return tensors.has(name) ? tensors.scalar(name) : absent;
  }

  boolean flag(String name, boolean absent) throws IOException {
    return number(name, absent ? 1 : 0) != 0;
  }

  /** Returns a variable that holds UTF-8. */
  String text(String name, String absent) throws IOException {
    if (!tensors.has(name)) {
      return absent;
    }
    float[] values = tensors.vector(name, tensors.shape(name, 1)[0]).toArray();
    byte[] bytes = new byte[values.length];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (byte) values[i];
    }
    return new String(bytes, UTF_8);
  }

  private static String string(Cursor in) throws IOException {
    return in.text(in.u16()).replace("\0", "");
  }

  private static Variable variable(Cursor in, String name, long version) throws IOException {
    long[] shape = new long[in.u8()];
    double count = 1; // a long could overflow
    for (int axis = 0; axis < shape.length; axis++) {
      shape[axis] = in.u32();
      count *= (double) shape[axis];
    }
    int code = in.u8(); // a type's id since version 4; before, its size in bytes
    int id = version >= 4 ? code : List.of(4, 1, 2).indexOf(code);
    if (id < 0 || id >= TYPES_BY_ID.size()) {
      throw in.damaged(name + " has the unknown type " + code);
    }
    ElementType type = TYPES_BY_ID.get(id);
    long bytes = in.u32() * (version >= 4 ? 1 : type.bytes);
    if (count * type.bytes != (double) bytes) {
      throw in.damaged("the size of " + name + " does not fit its shape");
    }
    return new Variable(shape, type, in.skip(bytes), bytes / type.bytes);
  }

  private static Weight open(
      Path file, Map<String, Variable> all, String name, Variable variable, int rows, int columns)
      throws IOException {
    Weight stored = StoredRows.weight(file, variable.offset(), variable.type(), rows, columns);
    if (!variable.type().isInteger() || !name.endsWith("/weight")) {
      return stored;
    }
    Variable scale = all.get(name + "_scale");
    if (scale == null && variable.type() == ElementType.I16) {
      return new Weight(
          rows, columns, new Scaled(stored, Weight.of(1, 1, (r, c) -> OLD_INT16_SCALE)));
    }
    if (scale == null
        || variable.type() == ElementType.I32
        || (scale.count() != 1 && scale.count() != rows)) {
      throw new IOException(file + ": " + name + " is quantised in a way that is not supported");
    }
    Weight scales = StoredRows.weight(file, scale.offset(), scale.type(), (int) scale.count(), 1);
    return new Weight(rows, columns, new Scaled(stored, scales));
  }

  /** A quantised weight is its integer divided by its row's scale, or by the matrix's one scale. */
  private record Scaled(Weight integers, Weight scales) implements Weight.Reader {
    @Override
    public void read(int first, int count, FloatBuffer into) throws IOException {
      int at = into.position();
      integers.slice(first, count).read(into);
      float[] divisors = (scales.rows() == 1 ? scales : scales.slice(first, count)).toArray();
      for (int row = 0; row < count; row++) {
        float divisor = divisors[row % divisors.length];
        for (int end = at + integers.columns(); at < end; at++) {
          into.put(at, into.get(at) / divisor);
        }
      }
    }
  }

  /** The first revision kept the names that OpenNMT-tf gave to TensorFlow. */
  private static String renamed(String name) {
    return name.replaceAll("^transformer/|:0$", "")
        .replace("w_embs", "embeddings/weight")
        .replace("/kernel", "/weight")
        .replace("/LayerNorm/", "/layer_norm/")
        .replace("/dense/", "/projection/")
        .replace("/conv1d/", "/linear_0/")
        .replace("/conv1d_", "/linear_")
        .replace("/masked_multi_head/", "/self_attention/")
        .replace("/multi_head/", name.contains("encoder") ? "/self_attention/" : "/attention/");
  }
}
