/**
 * The library's stable API: load a {@link org.detbs.Decoder}, and give it sentences and {@link
 * org.detbs.DecodeOptions}. Every other package is internal and may change in any release.
 */
package org.detbs;
