package org.detbs.corpus;

import org.detbs.Translation;

/** An output format. */
public interface Format {
  /** Returns a translation's record, as whole lines. */
  String record(Translation translation);
}
