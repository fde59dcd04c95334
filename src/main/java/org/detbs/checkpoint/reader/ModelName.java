package org.detbs.checkpoint.reader;

import java.nio.file.Path;

/** All that is needed to read a model: its folder or file, and the options. */
public record ModelName(Path path, ReadOptions options) {}
