import { type Bounds, boundsOf, sideOf } from "../../../shared/geometry/polygon.ts";
import type { Vec2 } from "../../../shared/geometry/vector.ts";
import type { SvgDocument } from "./document.ts";

/** The part of the picture that lines enclose. */
export class Region {
  readonly bounds: Bounds;
  /** The edges that reach into each horizontal strip. */
  private strips?: [Vec2, Vec2][][];

  constructor(
    readonly lines: Vec2[][],
    private readonly rule: string | undefined,
    private readonly document: SvgDocument,
  ) {
    this.bounds = boundsOf(lines.flat());
  }

  contains(point: Vec2): boolean {
    const { minX, minY, maxX, maxY } = this.bounds;
    const [x, y] = point;
    this.document.spend(1);
    if (!(x >= minX && x <= maxX && y >= minY && y < maxY)) return false;
    this.strips ??= this.sortEdges();
    const edges = this.strips[this.stripAt(y, this.strips.length)];
    this.document.spend(edges.length);
    let winding = 0;
    for (const [from, to] of edges) {
      const isRising = to[1] > y;
      if (from[1] > y !== isRising && sideOf(from, to, point) > 0 === isRising) winding += isRising ? 1 : -1;
    }
    return this.rule === "evenodd" ? winding % 2 !== 0 : winding !== 0;
  }

  private stripAt(y: number, count: number): number {
    const { minY, maxY } = this.bounds;
    return Math.min(count - 1, Math.floor((count * (y - minY)) / (maxY - minY)));
  }

  private sortEdges(): [Vec2, Vec2][][] {
    const edges = this.lines.flatMap((line) => line.map((from, i): [Vec2, Vec2] => [from, line[i + 1] ?? line[0]]));
    const strips = Array.from({ length: Math.ceil(Math.sqrt(edges.length)) }, (): [Vec2, Vec2][] => []);
    for (const edge of edges) {
      const [first, last] = edge.map(([, y]) => this.stripAt(y, strips.length)).sort((a, b) => a - b);
      this.document.spend(20 * (last - first));
      for (let strip = first; strip <= last; strip++) strips[strip].push(edge);
    }
    return strips;
  }
}
