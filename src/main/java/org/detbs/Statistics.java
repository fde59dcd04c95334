package org.detbs;

import java.time.Duration;

/**
 * The work that a {@link Decoder} has done since it was loaded. Times are summed over the batches,
 * several of which may run at once.
 *
 * @param modelRows how many times the model has scored the next token of a hypothesis
 * @param modelTime spent in the model
 * @param selectionTime spent choosing the next beams
 */
public record Statistics(long modelRows, Duration modelTime, Duration selectionTime) {}
