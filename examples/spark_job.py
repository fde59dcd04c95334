"""Translates a column of a PySpark DataFrame. The decoding runs in the executors' JVMs.

Arguments: MODEL INPUT OUTPUT_FOLDER. docs/spark.md has the spark-submit command.
"""

import sys

from pyspark.sql import DataFrame, SparkSession


def with_hypotheses(rows: DataFrame, column: str, model: str, k: int) -> DataFrame:
    """Returns the rows with three more columns: hypotheses, warning and error."""
    jvm = rows.sparkSession._jvm
    detbs = jvm.org.detbs
    decoded = detbs.spark.SparkDecoder.withHypotheses(
        rows._jdf,
        column,
        jvm.java.io.File(model).toPath(),
        detbs.LoadOptions.defaults(),
        detbs.DecodeOptions.builder().beamSize(k).build(),
    )
    return DataFrame(decoded, rows.sparkSession)


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit("Arguments: MODEL INPUT OUTPUT_FOLDER")
    model, source, output = sys.argv[1:]
    with SparkSession.builder.getOrCreate() as spark:
        rows = spark.read.text(source).toDF("source")
        decoded = with_hypotheses(rows, "source", model, k=3)
        decoded.selectExpr("source", "hypotheses.text as translations", "error").write.json(output)


if __name__ == "__main__":
    main()
