package org.detbs.model;

import java.util.Arrays;

/**
 * The layout in which attention sees the rows: [sentences, columns], with a cell for each row.
 *
 * @param cellRows for each cell its row; a spare cell repeats a row of the same sentence
 * @param rowCells for each row its cell
 */
record Grid(int[] cellRows, int[] rowCells) {
  /** Takes each row's sentence, as its place in the grid. Every place has a row. */
  static Grid of(int[] places, int sentences) {
    int[] filled = new int[sentences];
    int columns = 0;
    for (int place : places) {
      columns = Math.max(columns, ++filled[place]);
    }
    Arrays.fill(filled, 0);
    int[] cellRows = new int[sentences * columns];
    int[] rowCells = new int[places.length];
    for (int row = 0; row < places.length; row++) {
      int start = places[row] * columns;
      if (filled[places[row]] == 0) {
        Arrays.fill(cellRows, start, start + columns, row);
      }
      rowCells[row] = start + filled[places[row]]++;
      cellRows[rowCells[row]] = row;
    }
    return new Grid(cellRows, rowCells);
  }
}
