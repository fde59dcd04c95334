package org.detbs.checkpoint.io;

/** A run of bytes in a file. */
public record Span(long offset, long bytes) {}
