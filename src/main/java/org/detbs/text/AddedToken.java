package org.detbs.text;

/**
 * A token that Hugging Face's tokenisers look for in the text before they split the rest.
 *
 * @param special whether it is a control token, and not part of ordinary text
 * @param singleWord whether it is found only where it is not part of a longer word
 * @param stripsLeft whether it takes up the white space before it
 * @param stripsRight whether it takes up the white space after it
 * @param normalized whether it is looked for after the text is normalised, and not before
 */
public record AddedToken(
    int id,
    String content,
    boolean special,
    boolean singleWord,
    boolean stripsLeft,
    boolean stripsRight,
    boolean normalized) {

  /** Returns a token with the settings that transformers gives to one that is only a string. */
  public static AddedToken of(int id, String content, boolean special) {
    return new AddedToken(id, content, special, false, false, false, !special);
  }

  public AddedToken withId(int other) {
    return new AddedToken(other, content, special, singleWord, stripsLeft, stripsRight, normalized);
  }

  public AddedToken strippingLeft() {
    return new AddedToken(id, content, special, singleWord, true, stripsRight, normalized);
  }

  public AddedToken asSpecial() {
    return new AddedToken(id, content, true, singleWord, stripsLeft, stripsRight, normalized);
  }
}
