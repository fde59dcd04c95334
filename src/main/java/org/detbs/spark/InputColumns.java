package org.detbs.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.struct;
import static org.apache.spark.sql.functions.to_json;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Arrays;
import java.util.regex.Pattern;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/**
 * What a task needs from each row. The driver appends it as three columns, and the task reads them
 * back. Texts travel as bytes, because Spark would silently replace those that are not UTF-8 when
 * it makes a Java string.
 *
 * @param row the caller's columns come first in it, and there are {@code width} of them
 * @param key the same number in whichever task and attempt the row is decoded; it seeds samplers
 * @param error null, or why the row cannot be decoded; its sentence is then blank
 */
record InputColumns(
    Row row, int width, String sentence, String prefix, long key, @Nullable String error) {

  /** Java hashes values of these types by their address, which differs on a retry. */
  private static final Pattern HASHED_BY_ADDRESS =
      Pattern.compile("\\b(binary|variant|geometry|geography)\\b");

  /** Throws {@link IllegalArgumentException} if a column is missing or is not of strings. */
  static Dataset<Row> append(Dataset<Row> rows, String sentences, @Nullable String prefixes) {
    boolean hasId = Arrays.asList(rows.columns()).contains("id");
    return rows.select(
        rows.col("*"),
        bytes(rows, sentences),
        prefixes == null ? lit(null).cast(DataTypes.BinaryType) : bytes(rows, prefixes),
        hashable(rows, hasId ? "id" : sentences).as("detbs key"));
  }

  /** Reads a row that has the appended columns. */
  static InputColumns of(Row row) {
    int width = row.size() - 3;
    String sentence = text(row, width);
    String prefix = text(row, width + 1);
    long key = key(row.get(width + 2));
    if (sentence == null || prefix == null) {
      String error = "the " + (sentence == null ? "sentence" : "prefix") + " is not UTF-8";
      return new InputColumns(row, width, "", "", key, error);
    }
    return new InputColumns(row, width, sentence, prefix, key, null);
  }

  private static Column bytes(Dataset<Row> rows, String name) {
    StructField field = rows.schema().apply(rows.schema().fieldIndex(name));
    if (!(field.dataType() instanceof StringType)) {
      throw new IllegalArgumentException(
          "the column '" + name + "' is not of strings: " + field.toDDL());
    }
    return column(rows, name).cast(DataTypes.BinaryType).as("detbs bytes");
  }

  private static Column hashable(Dataset<Row> rows, String name) {
    DataType type = rows.schema().apply(name).dataType();
    boolean isStable =
        type.equals(DataTypes.BinaryType) // deepHashCode looks into a bare array
            || !HASHED_BY_ADDRESS.matcher(type.catalogString()).find();
    return isStable ? column(rows, name) : to_json(struct(column(rows, name)));
  }

  private static Column column(Dataset<Row> rows, String name) {
    return rows.col("`" + name.replace("`", "``") + "`");
  }

  private static long key(@Nullable Object value) {
    if (value instanceof Long || value instanceof Integer) {
      return ((Number) value).longValue();
    }
    return Integer.toUnsignedLong(Arrays.deepHashCode(new Object[] {value}));
  }

  /** Returns null for bytes that are not UTF-8, and a blank text for a null. */
  private static @Nullable String text(Row row, int column) {
    if (row.isNullAt(column)) {
      return "";
    }
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap((byte[]) row.get(column))).toString();
    } catch (CharacterCodingException e) {
      return null;
    }
  }
}
