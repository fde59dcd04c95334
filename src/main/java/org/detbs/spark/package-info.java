/**
 * Decoding on Apache Spark, which the cluster supplies. {@link org.detbs.spark.SparkDecoder} is
 * stable API.
 */
package org.detbs.spark;
