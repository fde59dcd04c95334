package org.detbs.corpus.format;

import java.util.HexFormat;

/** Escapes users' text, so that it cannot break a record or act as a terminal command. */
public final class Escapes {
  private Escapes() {}

  /** Spells out the characters that would break a line or drive a terminal, or have no UTF-8. */
  public static String printable(String text) {
    StringBuilder out = new StringBuilder(0);
    int copied = 0;
    for (int i = 0, c; i < text.length(); i += Character.charCount(c)) {
      c = text.codePointAt(i);
      boolean half = c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE;
      if (Character.isISOControl(c) || c == '\u2028' || c == '\u2029' || half) {
        out.append(text, copied, i).append("\\u").append(HexFormat.of().toHexDigits((char) c));
        copied = i + 1;
      }
    }
    return copied == 0 ? text : out.append(text, copied, text.length()).toString();
  }

  /** Appends a JSON string. The escapes of {@link #printable} are JSON's own. */
  static StringBuilder quote(StringBuilder out, String text) {
    String escaped = printable(text.replace("\\", "\\\\").replace("\"", "\\\""));
    return out.append('"').append(escaped).append('"');
  }
}
