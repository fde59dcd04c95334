package org.detbs.corpus.input;

import com.google.gson.JsonObject;
import org.detbs.text.Cleaning;
import org.jspecify.annotations.Nullable;

/**
 * A line of input.
 *
 * @param text its sentence; with an error, what could be read of the line
 * @param fields null, or the other fields of a line of JSON or TSV
 * @param error null, or why the line cannot be used
 * @param size the characters that it keeps in memory
 */
public record Line(String text, @Nullable JsonObject fields, @Nullable String error, int size) {
  /** The most characters of a sentence. */
  static final int MAX_SENTENCE = Cleaning.MAX_CHARS;

  /** The most characters of a line that has fields. */
  static final int MAX_RECORD = 1 << 20;

  private static final int EXCERPT = 80;

  static Line of(String text) {
    return new Line(text, null, null, text.length());
  }

  /** Returns the error for a text past a limit, with only its start. */
  static Line tooLong(CharSequence start, long length, int limit) {
    int end = EXCERPT - (Character.isHighSurrogate(start.charAt(EXCERPT - 1)) ? 1 : 0);
    return of(start.subSequence(0, end) + "…")
        .failed("the line has " + length + " characters; the limit is " + limit);
  }

  /** Returns what the model is given: nothing, for a line that cannot be used. */
  public String sentence() {
    return error == null ? text : "";
  }

  /** Returns the text, or refuses the whole input for this line's error. */
  String require(String input, long number) {
    if (error != null) {
      throw new InputException(input + ": line " + number + ": " + error);
    }
    return text;
  }

  Line failed(String reason) {
    return new Line(text, fields, reason, size);
  }

  /** Returns this line with one of its fields as the sentence. */
  Line with(String sentence, JsonObject others) {
    Line chosen =
        sentence.length() > MAX_SENTENCE
            ? tooLong(sentence, sentence.length(), MAX_SENTENCE)
            : of(Cleaning.clean(sentence));
    return new Line(chosen.text, others, chosen.error, size);
  }
}
