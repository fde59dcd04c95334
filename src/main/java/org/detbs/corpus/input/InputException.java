package org.detbs.corpus.input;

import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Objects;

/** A file that the user named cannot be used. The message names it and the cause. */
public final class InputException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public InputException(String message) {
    super(message);
  }

  public InputException(String message, Throwable cause) {
    super(message, cause);
  }

  /** Returns the error for an output file that could not be created. */
  public static InputException unwritable(Path output, FileSystemException cause) {
    String reason =
        cause instanceof AccessDeniedException
            ? "permission denied"
            : Objects.requireNonNullElse(cause.getReason(), "it cannot be created");
    return new InputException(
        "cannot write " + output + ": " + reason + "; name another output", cause);
  }
}
