package org.detbs.corpus.input;

import com.google.gson.JsonObject;
import org.detbs.text.Cleaning;
import org.jspecify.annotations.Nullable;

/**
 * One record of input: a line of text, a row of a table or an element of a JSON array.
 *
 * @param number where it starts, for messages: its line as an editor counts them, from 1; in a JSON
 *     array, its element
 * @param text its sentence; with an error, what could be read of the record
 * @param fields null, or the record's other fields
 * @param error null, or why the record cannot be used
 * @param size the characters that it keeps in memory. Windows are cut by this, so a resumed run
 *     depends on its staying the same
 */
public record Line(
    long number, String text, @Nullable JsonObject fields, @Nullable String error, int size) {
  /** The most characters of a sentence. */
  static final int MAX_SENTENCE = Cleaning.MAX_CHARS;

  /** The most characters of a record that has fields. */
  static final int MAX_RECORD = 1 << 20;

  private static final int EXCERPT = 80;

  static Line of(long number, String text) {
    return new Line(number, text, null, null, text.length());
  }

  /** Returns the error for a text past a limit, with only its start. */
  static Line tooLong(long number, CharSequence start, long length, int limit) {
    int end = EXCERPT - (Character.isHighSurrogate(start.charAt(EXCERPT - 1)) ? 1 : 0);
    return of(number, start.subSequence(0, end) + "…")
        .failed("the line has " + length + " characters; the limit is " + limit);
  }

  /** Returns what the model is given: nothing, for a record that cannot be used. */
  public String sentence() {
    return error == null ? text : "";
  }

  /** Returns the text, or refuses the whole input for this line's error. */
  String require(String input) {
    if (error != null) {
      throw new InputException(input + ": line " + number + ": " + error);
    }
    return text;
  }

  /** Returns this record with an error, so that the model is not given it. */
  public Line failed(String reason) {
    return new Line(number, text, fields, reason, size);
  }

  Line blank() {
    return of(number, "");
  }

  /** Returns this record with one of its fields as the sentence. */
  Line with(String sentence, JsonObject others) {
    Line chosen =
        sentence.length() > MAX_SENTENCE
            ? tooLong(number, sentence, sentence.length(), MAX_SENTENCE)
            : of(number, Cleaning.clean(sentence));
    return new Line(number, chosen.text, others, chosen.error, size);
  }
}
