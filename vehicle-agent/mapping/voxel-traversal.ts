/**
 * Writes every cell that a ray passes through to `out`, by its place in the grid, and returns how many there are. Unlike
 * Bresenham's line it skips none. Coordinates are in cells, and (dx, dy) is a unit vector.
 */
export function traverse(x: number, y: number, dx: number, dy: number, length: number, out: Uint16Array): number {
  // It steps along the longer axis, meeting one or two cells at each step. Choosing between the axes at every cell, as
  // the textbook does, is a branch that the processor cannot predict, and takes twice as long.
  const isFlat = Math.abs(dx) >= Math.abs(dy);
  const [majorShift, minorShift] = isFlat ? [0, 8] : [8, 0];
  const major = isFlat ? x : y;
  const pace = isFlat ? dx : dy;
  const step = pace < 0 ? -1 : 1;
  const slope = (isFlat ? dy : dx) / Math.abs(pace);
  // Shifted by whole turns of the grid to be positive, so that truncating rounds down.
  const start = ((isFlat ? y : x) % 256) + 1024;
  const steps = Math.abs(Math.floor(major + length * pace) - Math.floor(major));
  let line = Math.floor(major) & 255;
  let crossing = start + slope * (pace < 0 ? major - Math.floor(major) : Math.floor(major) + 1 - major);
  let entered = start & 255;
  let count = 0;
  for (let i = 0; i <= steps; i++) {
    const left = (i < steps ? crossing : start + slope * Math.abs(pace) * length) & 255;
    out[count] = (line << majorShift) | (entered << minorShift);
    out[count + 1] = (line << majorShift) | (left << minorShift);
    count += 1 + ((left ^ entered) & 1);
    entered = left;
    line = (line + step) & 255;
    crossing += slope;
  }
  return count;
}
