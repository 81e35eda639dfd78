import { Object3D } from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import type { Vec3 } from "../../shared/geometry/vector.ts";

export interface StrokeStyle {
  color: string;
  /** In pixels. */
  width?: number;
  opacity?: number;
  /** The length of a dash, in metres. */
  dash?: number;
}

export const strokeMaterial = ({ color, width = 1.5, opacity = 1, dash = 0 }: StrokeStyle): LineMaterial =>
  new LineMaterial({
    color,
    linewidth: width,
    opacity,
    transparent: true,
    depthWrite: false,
    dashed: dash > 0,
    dashSize: dash,
    gapSize: 0.7 * dash,
  });

/** Any number of lines, in one draw call. */
export function strokes(lines: Vec3[][], material: LineMaterial): Object3D {
  const ends: number[] = [];
  for (const line of lines) for (let i = 1; i < line.length; i++) ends.push(...line[i - 1], ...line[i]);
  if (ends.length === 0) return new Object3D();
  const drawn = new LineSegments2(new LineSegmentsGeometry().setPositions(ends), material);
  return material.dashed ? drawn.computeLineDistances() : drawn;
}

export const closedAt = (polygon: number[][], z: number): Vec3[] =>
  [...polygon, ...polygon.slice(0, 1)].map(([x, y]) => [x, y, z]);
