package org.detbs;

/**
 * A model cannot be loaded, or cannot do what was asked of it here. The message names the cause and
 * is fit to show to a user. A fault of a single sentence is not thrown: see {@link
 * Translation#error()}.
 */
public final class DecoderException extends RuntimeException {
  private static final long serialVersionUID = 1;

  DecoderException(String message, Throwable cause) {
    super(message, cause);
  }
}
