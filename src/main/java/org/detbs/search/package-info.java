/**
 * The one lockstep loop, over two small interfaces: a {@link org.detbs.search.Model}'s step and a
 * {@link org.detbs.search.Selector}. Internal.
 */
package org.detbs.search;
