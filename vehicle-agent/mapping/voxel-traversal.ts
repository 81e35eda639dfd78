/**
 * Writes every cell that a ray passes through to `out`, by its place in the grid, and returns how many there are. Unlike
 * Bresenham's line it skips none. Coordinates are in cells, and (dx, dy) is a unit vector.
 */
export function traverse(x: number, y: number, dx: number, dy: number, length: number, out: Uint16Array): number {
  let column = Math.floor(x) | 0;
  let row = Math.floor(y) | 0;
  const stepX = dx < 0 ? -1 : 1;
  const stepY = dy < 0 ? -1 : 1;
  const perColumn = 1 / Math.abs(dx);
  const perRow = 1 / Math.abs(dy);
  let nextColumn = dx === 0 ? Infinity : (dx < 0 ? x - column : column + 1 - x) * perColumn;
  let nextRow = dy === 0 ? Infinity : (dy < 0 ? y - row : row + 1 - y) * perRow;
  for (let count = 1; ; count++) {
    out[count - 1] = ((row & 255) << 8) | (column & 255);
    if (nextColumn > length && nextRow > length) return count;
    if (nextColumn < nextRow) {
      nextColumn += perColumn;
      column += stepX;
    } else {
      nextRow += perRow;
      row += stepY;
    }
  }
}
