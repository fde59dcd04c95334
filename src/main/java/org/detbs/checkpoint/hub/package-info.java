/** Reads folders that Hugging Face's transformers saved. Internal. */
package org.detbs.checkpoint.hub;
