/**
 * Reads folders that Hugging Face's transformers and peft saved. {@link
 * org.detbs.checkpoint.hub.HubFormat} is the way in, and {@code Families} lists the kinds of model.
 * Internal.
 */
package org.detbs.checkpoint.hub;
