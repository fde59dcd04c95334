/**
 * The strategies on the CPU, and the string kernel. Start at {@link
 * org.detbs.select.DeterminantalSelector}. Internal.
 */
package org.detbs.select;
