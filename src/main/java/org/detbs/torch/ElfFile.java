package org.detbs.torch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * What a Linux shared library's header says about linking it. Reads 64-bit little-endian ELF.
 *
 * @param soname the name by which the linker knows it once it is loaded; else its file's name
 * @param needed the libraries that it depends on, each by soname or file name
 */
record ElfFile(Path path, String soname, List<String> needed) {
  private static final int MAGIC = 0x464c457f;
  private static final int CLASS_64_LITTLE_ENDIAN = 0x0102;
  private static final int PT_LOAD = 1;
  private static final int PT_DYNAMIC = 2;
  private static final int DT_NEEDED = 1;
  private static final int DT_STRTAB = 5;
  private static final int DT_SONAME = 14;
  private static final int LONGEST_NAME = 4096;

  private record Segment(int type, long offset, long address, long size) {}

  /** Throws if the file is no library or is cut off. Loading one that is cut off kills the JVM. */
  static ElfFile read(Path path) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "r")) {
      List<Segment> segments = segments(file);
      Segment dynamic = segments.stream().filter(s -> s.type == PT_DYNAMIC).findAny().orElseThrow();
      ByteBuffer entries = bytes(file, dynamic.offset, Math.toIntExact(dynamic.size));
      long strings = offsetOf(values(entries, DT_STRTAB).get(0), segments);
      String soname = path.getFileName().toString();
      for (long at : values(entries, DT_SONAME)) {
        soname = string(file, strings + at);
      }
      List<String> needed = new ArrayList<>();
      for (long at : values(entries, DT_NEEDED)) {
        needed.add(string(file, strings + at));
      }
      return new ElfFile(path, soname, needed);
    } catch (EOFException | RuntimeException e) {
      throw new IOException(path + " is cut off or is not a library", e);
    }
  }

  private static List<Segment> segments(RandomAccessFile file) throws IOException {
    ByteBuffer header = bytes(file, 0, 64);
    if (header.getInt(0) != MAGIC || header.getShort(4) != CLASS_64_LITTLE_ENDIAN) {
      throw new IllegalArgumentException("no 64-bit ELF header");
    }
    List<Segment> segments = new ArrayList<>();
    for (long i = 0; i < header.getChar(56); i++) { // e_phnum entries of e_phentsize, at e_phoff
      ByteBuffer entry = bytes(file, header.getLong(32) + i * header.getChar(54), 56);
      Segment segment =
          new Segment(entry.getInt(0), entry.getLong(8), entry.getLong(16), entry.getLong(32));
      if (segment.offset + segment.size > file.length()) {
        throw new EOFException();
      }
      segments.add(segment);
    }
    return segments;
  }

  /** Returns the values of the dynamic section's entries with this tag. Tag 0 ends the section. */
  private static List<Long> values(ByteBuffer entries, int tag) {
    List<Long> values = new ArrayList<>();
    for (int at = 0; at < entries.limit() && entries.getLong(at) != 0; at += 16) {
      if (entries.getLong(at) == tag) {
        values.add(entries.getLong(at + 8));
      }
    }
    return values;
  }

  private static long offsetOf(long address, List<Segment> segments) {
    return segments.stream()
        .filter(s -> s.type == PT_LOAD && s.address <= address && address < s.address + s.size)
        .mapToLong(s -> address - s.address + s.offset)
        .findAny()
        .orElseThrow();
  }

  private static String string(RandomAccessFile file, long offset) throws IOException {
    int length = (int) Math.min(LONGEST_NAME, file.length() - offset);
    String text = new String(bytes(file, offset, length).array(), UTF_8);
    return text.substring(0, text.indexOf('\0'));
  }

  private static ByteBuffer bytes(RandomAccessFile file, long offset, int length)
      throws IOException {
    if (offset < 0 || offset + length > file.length()) {
      throw new EOFException();
    }
    byte[] bytes = new byte[length];
    file.seek(offset);
    file.readFully(bytes);
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
