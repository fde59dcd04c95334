package org.detbs.cli;

/** What a run's exit status means. */
final class ExitStatus {
  static final int DONE = 0;
  static final int FAILED = 1;
  static final int WRONG_CALL = 2;
  static final int SOME_LINES_FAILED = 3;

  private ExitStatus() {}
}
