/**
 * What a command tells its user while it runs: the standard streams, progress and warnings.
 * Internal.
 */
package org.detbs.cli.progress;
