package org.detbs.corpus.format;

import com.google.gson.JsonObject;
import org.detbs.Translation;
import org.jspecify.annotations.Nullable;

/** An output format. */
public interface Format {
  /** Returns a translation's record, as whole lines. */
  String record(Translation translation);

  /** Returns a record with the input's other fields, if this format has a place for them. */
  default String record(Translation translation, @Nullable JsonObject fields) {
    return record(translation);
  }
}
