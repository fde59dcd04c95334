package org.detbs.torch;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Says in one line why one of DJL's native libraries did not load, and what to do. */
public final class LoadFailure {
  private LoadFailure() {}

  /** Returns the explanation if the cause lies in the application's class path or class loaders. */
  public static Optional<String> ofClassPath(Throwable failure) {
    return ofSecondClassLoader(failure).or(() -> ofOtherVersion(failure));
  }

  /** Another version of DJL often works, so it is blamed only for classes that do not link. */
  private static Optional<String> ofOtherVersion(Throwable failure) {
    DjlJars jars = DjlJars.ours();
    return causes(failure)
        .filter(cause -> cause instanceof LinkageError)
        .reduce((outer, inner) -> inner)
        .filter(cause -> !(cause instanceof UnsatisfiedLinkError))
        .filter(cause -> !(cause instanceof ExceptionInInitializerError))
        .filter(cause -> !jars.isTestedVersion())
        .map(cause -> jars.advice() + "; loading failed with " + cause);
  }

  private static Optional<String> ofSecondClassLoader(Throwable failure) {
    return causes(failure)
        .filter(cause -> cause instanceof UnsatisfiedLinkError)
        .map(cause -> String.valueOf(cause.getMessage()))
        .filter(message -> message.contains("loaded in another classloader"))
        .findFirst()
        .map(
            message ->
                ("another class loader in this process has loaded DJL's native libraries ("
                        + message)
                    + "), and Java gives a native library to only one; put detbs and the jars that"
                    + " it depends on in a class loader that all its users share, or restart the"
                    + " process");
  }

  static String describe(String subject, Throwable failure, String advice) {
    Throwable root = causes(failure).reduce((outer, inner) -> inner).orElse(failure);
    boolean download =
        causes(failure)
            .anyMatch(e -> String.valueOf(e.getMessage()).matches("Failed to (download|save) .*"));
    String reason =
        root instanceof UnsatisfiedLinkError ? String.valueOf(root.getMessage()) : root.toString();
    return ofClassPath(failure)
        .orElse(
            (subject + " cannot be " + (download ? "downloaded" : "loaded"))
                + (" (" + reason.lines().findFirst().orElse("") + "); " + advice));
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause);
  }
}
