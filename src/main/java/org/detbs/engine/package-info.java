/**
 * Runs a call: it tokenises a window of sentences, sorts them into batches that fit in memory, and
 * searches those on worker threads. It works from a {@link org.detbs.engine.Plan}, and knows
 * nothing of the public types. Start at {@link org.detbs.engine.Engine}. Internal.
 */
package org.detbs.engine;
