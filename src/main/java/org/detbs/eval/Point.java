package org.detbs.eval;

/** A setting, and how it did. */
public record Point(Setting setting, Evaluation evaluation) {
  double diversity() {
    return evaluation.get("diversity");
  }

  double medianBleu() {
    return evaluation.get("medianBleu");
  }
}
