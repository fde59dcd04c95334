package org.detbs.eval;

/** A setting, and how it did. */
public record Point(Setting setting, Evaluation evaluation) {}
