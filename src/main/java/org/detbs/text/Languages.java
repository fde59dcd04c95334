package org.detbs.text;

import org.jspecify.annotations.Nullable;

/** The language codes that a caller named, if any. */
public record Languages(@Nullable String source, @Nullable String target) {
  public static final Languages UNNAMED = new Languages(null, null);
}
