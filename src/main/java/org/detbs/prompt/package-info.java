/**
 * What a language model reads: a user's prompt with the sentence in it, perhaps inside the model's
 * chat template. Start at {@link org.detbs.prompt.PromptTokenizer}. Internal.
 */
package org.detbs.prompt;
