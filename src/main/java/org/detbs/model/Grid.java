package org.detbs.model;

import java.util.Arrays;

/**
 * Where rows stand when attention spreads them over [sentences, columns].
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

  /** Lengthens an array with an entry per row, by repeating the first row. */
  static int[] pad(int[] byRow, int rows) {
    int[] padded = Arrays.copyOf(byRow, rows);
    Arrays.fill(padded, byRow.length, rows, byRow[0]);
    return padded;
  }
}
