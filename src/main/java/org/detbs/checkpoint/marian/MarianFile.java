package org.detbs.checkpoint.marian;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.checkpoint.io.Cursor;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Span;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.io.ZipEntries;

/**
 * A model file of Marian's: named arrays, one of which holds the settings.
 *
 * @param settings as YAML, or empty if the file has none
 */
record MarianFile(Tensors tensors, String settings) {
  /** The binary format starts with its version, 1, in eight bytes. */
  private static final byte[] BINARY_START = {1, 0, 0, 0, 0, 0, 0, 0};

  private static final String SETTINGS = "special:model.yml";
  private static final int MAX_ITEMS = 1 << 16;
  private static final int MAX_RANK = 8;
  private static final long NPY_START = 0x4d554e93; // \x93NUM, of \x93NUMPY
  private static final Pattern NPY_HEADER =
      Pattern.compile(
          "\\{'descr': *'([^']*)', *'fortran_order': *(True|False),"
              + " *'shape': *\\(((?: *[0-9]{1,9}L?\\b,?){0,8}) *\\),? *}\\s*");

  /** What the binary format says of an item before its name, shape and data follow. */
  private record Header(long nameBytes, long type, long rank, long dataBytes) {}

  static boolean isBinary(Path file) throws IOException {
    return ModelFiles.startsWith(file, BINARY_START);
  }

  static MarianFile read(Path file) throws IOException {
    try (Cursor in = new Cursor(file)) {
      Map<String, Tensors.Stored> tensors = new HashMap<>();
      String settings = "";
      for (Item item : file.toString().endsWith(".npz") ? npz(file, in) : binary(file, in)) {
        if (item.name().equals(SETTINGS)) {
          settings = untilNul(in.seek(item.data().offset()).text(item.data().bytes()));
        } else {
          tensors.put(item.name(), new Tensors.Stored(item.shape(), item::open));
        }
      }
      return new MarianFile(new Tensors(file, tensors), settings);
    }
  }

  private static List<Item> binary(Path file, Cursor in) throws IOException {
    if (in.i64() != 1) {
      throw new IOException(file + " is not in Marian's binary format, or is encrypted");
    }
    long count = in.i64();
    if (count < 0 || count > MAX_ITEMS) {
      throw in.damaged("it claims to have " + count + " items");
    }
    List<Header> headers = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      headers.add(new Header(in.i64(), in.i64(), in.i64(), in.i64()));
    }
    List<String> names = new ArrayList<>();
    for (Header header : headers) {
      names.add(untilNul(in.text(header.nameBytes())));
    }
    List<long[]> shapes = new ArrayList<>();
    for (Header header : headers) {
      shapes.add(shape(in, header.rank()));
    }
    in.skip(in.i64()); // padding
    List<Item> items = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Header header = headers.get(i);
      Span data = new Span(in.skip(header.dataBytes()), header.dataBytes());
      items.add(new Item(file, names.get(i), typeName(header.type()), shapes.get(i), data));
    }
    return items;
  }

  private static long[] shape(Cursor in, long rank) throws IOException {
    if (rank < 0 || rank > MAX_RANK) {
      throw in.damaged("it has an item of " + rank + " dimensions");
    }
    long[] shape = new long[(int) rank];
    for (int axis = 0; axis < rank; axis++) {
      shape[axis] = in.u32();
    }
    return shape;
  }

  /** The codes that start with 0x41 are those of the Bergamot fork, which Firefox uses. */
  private static String typeName(long code) {
    return switch (code == (int) code ? (int) code : -1) {
      case 0x402 -> "float16";
      case 0x404 -> "float32";
      case 0x408 -> "float64";
      case 0x10001, 0x4101 -> "intgemm8";
      case 0x10002, 0x4102 -> "intgemm16";
      case 0x802, 0x1801, 0x2801 -> "packed (for FBGEMM)";
      case 0x18001, 0x11001, 0x12001, 0x13001, 0x14002, 0x11002, 0x12002 ->
          "intgemm (packed for one kind of processor)";
      default -> "0x" + Long.toHexString(code);
    };
  }

  private static List<Item> npz(Path file, Cursor in) throws IOException {
    if (in.u32() != ZipEntries.SIGNATURE) {
      throw new IOException(file + " is not an .npz file, which is a zip file of NumPy arrays");
    }
    List<Item> items = new ArrayList<>();
    for (Map.Entry<String, Span> entry : ZipEntries.read(file).entrySet()) {
      items.add(npy(file, in, entry.getKey().replaceFirst("\\.npy$", ""), entry.getValue()));
    }
    return items;
  }

  private static Item npy(Path file, Cursor in, String name, Span span) throws IOException {
    if (in.seek(span.offset()).u32() != NPY_START) {
      throw in.damaged(name + " is not a NumPy array");
    }
    int version = in.seek(span.offset() + 6).u16() & 0xff;
    Matcher header = NPY_HEADER.matcher(in.text(version == 1 ? in.u16() : in.u32()));
    long start = in.skip(0);
    if (!header.matches() || start > span.offset() + span.bytes()) {
      throw in.damaged("the header of its array " + name + " cannot be read");
    }
    String type =
        switch (header.group(1)) {
          case "<f2" -> "float16";
          case "<f4" -> "float32";
          case "<f8" -> "float64";
          default -> header.group(1);
        };
    long[] shape =
        Arrays.stream(header.group(3).split("[L, ]+", -1))
            .filter(size -> !size.isEmpty())
            .mapToLong(Long::parseLong)
            .toArray();
    return new Item(
        file,
        name,
        header.group(2).equals("True") ? type + " in Fortran order" : type,
        shape,
        new Span(start, span.offset() + span.bytes() - start));
  }

  private static String untilNul(String text) {
    return text.indexOf(0) < 0 ? text : text.substring(0, text.indexOf(0));
  }
}
