/**
 * For each row of a cost table, its column in the matching of least total cost. There must be at least as many columns
 * as rows. This is the Hungarian algorithm, by shortest augmenting paths with potentials, in O(rows² × columns).
 */
export function cheapestMatching(
  rows: number,
  columns: number,
  costOf: (row: number, column: number) => number,
): number[] {
  const rowPotential = new Float64Array(rows);
  const columnPotential = new Float64Array(columns + 1);
  // The extra column holds the row that is being placed.
  const rowIn = new Int32Array(columns + 1).fill(-1);
  const cameFrom = new Int32Array(columns);
  for (let row = 0; row < rows; row++) {
    const slack = new Float64Array(columns).fill(Infinity);
    const visited = new Uint8Array(columns + 1);
    let column = columns;
    for (rowIn[column] = row; rowIn[column] >= 0; ) {
      visited[column] = 1;
      let next = -1;
      for (let other = 0; other < columns; other++) {
        if (visited[other]) continue;
        const reduced = costOf(rowIn[column], other) - rowPotential[rowIn[column]] - columnPotential[other];
        if (reduced < slack[other]) [slack[other], cameFrom[other]] = [reduced, column];
        if (next < 0 || slack[other] < slack[next]) next = other;
      }
      const step = slack[next];
      for (let other = 0; other <= columns; other++) {
        if (visited[other]) {
          rowPotential[rowIn[other]] += step;
          columnPotential[other] -= step;
        } else slack[other] -= step;
      }
      column = next;
    }
    for (; column !== columns; column = cameFrom[column]) rowIn[column] = rowIn[cameFrom[column]];
  }
  const matching = new Array<number>(rows);
  for (let column = 0; column < columns; column++) if (rowIn[column] >= 0) matching[rowIn[column]] = column;
  return matching;
}
