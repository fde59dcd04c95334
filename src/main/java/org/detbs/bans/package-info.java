/**
 * Keeps banned phrases out of every output, however its words are split into tokens. {@link
 * org.detbs.bans.BannedPhrases} is the rule that the search asks. Internal.
 */
package org.detbs.bans;
