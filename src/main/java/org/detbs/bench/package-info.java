/** Measuring throughput and memory on the machine at hand. Internal. */
package org.detbs.bench;
