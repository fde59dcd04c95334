/**
 * The groups of flags that commands share. Each group turns its values into the library's options.
 * Internal.
 */
package org.detbs.cli.flags;
