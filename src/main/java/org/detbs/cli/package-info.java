/** The command line: one class a command, and one for each group of flags. Internal. */
package org.detbs.cli;
