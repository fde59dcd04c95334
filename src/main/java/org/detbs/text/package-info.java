/** Tokenisers: text to token ids, and back. Internal. */
package org.detbs.text;
