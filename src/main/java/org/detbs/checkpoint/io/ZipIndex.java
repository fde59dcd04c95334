package org.detbs.checkpoint.io;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/** Where a zip file's entries lie, so that they can be read in place. The JDK does not tell. */
final class ZipIndex {
  static final long ENTRY = 0x04034b50;
  private static final long LISTING = 0x02014b50;
  private static final long END = 0x06054b50;
  private static final long END64_LOCATOR = 0x07064b50;
  private static final int END_BYTES = 22;
  private static final int LOCATOR_BYTES = 20;
  private static final long IN_ZIP64 = 0xffffffffL;

  /** A run of bytes in a file. */
  record Span(long offset, long bytes) {}

  private ZipIndex() {}

  /** Returns the entries by name, less the one folder that PyTorch puts them in. */
  static Map<String, Span> read(Cursor in) throws IOException {
    long end = findEnd(in);
    long count = in.seek(end + 10).u16();
    long next = in.seek(end + 16).u32();
    if (end >= LOCATOR_BYTES && in.seek(end - LOCATOR_BYTES).u32() == END64_LOCATOR) {
      long end64 = in.seek(end - LOCATOR_BYTES + 8).i64();
      count = in.seek(end64 + 32).i64();
      next = in.seek(end64 + 48).i64();
    }
    Map<String, Span> entries = new HashMap<>();
    for (long i = 0; i < count; i++) {
      next = readListing(in, next, entries);
    }
    return entries;
  }

  private static long findEnd(Cursor in) throws IOException {
    long last = in.size() - END_BYTES;
    long found = -1;
    for (long at = Math.max(0, last - 0xffff); at <= last; at++) { // a comment may follow it
      if (in.seek(at).u8() == 'P' && in.seek(at).u32() == END) {
        found = at;
      }
    }
    if (found < 0) {
      throw new IOException(in.file() + " is cut off: its zip directory is missing; get it again");
    }
    return found;
  }

  /** Adds an entry of the directory, and returns where the next one starts. */
  private static long readListing(Cursor in, long start, Map<String, Span> entries)
      throws IOException {
    if (in.seek(start).u32() != LISTING) {
      throw in.damaged("its zip directory is broken");
    }
    boolean compressed = in.seek(start + 10).u16() != 0;
    long stored = in.seek(start + 20).u32();
    long bytes = in.u32();
    int nameBytes = in.u16();
    long extraEnd = start + 46 + nameBytes + in.u16();
    long next = extraEnd + in.u16();
    long header = in.seek(start + 42).u32();
    String name = in.text(nameBytes);
    if (compressed) {
      throw new IOException(
          in.file() + " has a compressed entry, " + name + ", unlike PyTorch's files; unzip it");
    }
    while (in.position() + 4 <= extraEnd) {
      boolean zip64 = in.u16() == 1;
      long fieldEnd = in.u16() + in.position();
      if (zip64) {
        bytes = bytes == IN_ZIP64 ? in.i64() : bytes;
        in.skip(stored == IN_ZIP64 ? Long.BYTES : 0);
        header = header == IN_ZIP64 ? in.i64() : header;
      }
      in.seek(fieldEnd);
    }
    if (in.seek(header).u32() != ENTRY) {
      throw in.damaged("its zip entry " + name + " is not where the directory says");
    }
    in.skip(in.seek(header + 26).u16() + (long) in.u16());
    entries.put(name.substring(name.indexOf('/') + 1), new Span(in.skip(bytes), bytes));
    return next;
  }
}
