package org.detbs.engine;

/** A model cannot be loaded, or cannot do what a call asks. The message is fit for a user. */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1;

  Refusal(String message) {
    super(message);
  }

  Refusal(String message, Throwable cause) {
    super(message, cause);
  }
}
