/** Reading lines from files and pipes, and writing results in each format. Internal. */
package org.detbs.corpus;
