import earcut, { deviation } from "earcut";
import { yawBetween } from "../../shared/geometry/angle.ts";
import { contains } from "../../shared/geometry/polygon.ts";
import { type Planar, rotate, type Vec2 } from "../../shared/geometry/vector.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { type Area, featureFault, type MapFeature } from "./geojson.ts";

const HEIGHT_KEYS = ["height", "building:height", "render_height"];
const LEVEL_KEYS = ["building:levels", "levels"];
/** Metres to a storey, and for the roof: on the tall side, since too low a guess is the unsafe one. */
const [STOREY, ROOF] = [3.5, 3];
const FOOT = 0.3048;

/** The first of these properties that the feature has, in metres if it names a unit. */
function measureOf(feature: MapFeature, keys: string[]): number | undefined {
  const key = keys.find((one) => (feature.properties.get(one) ?? "") !== "");
  if (key === undefined) return undefined;
  const value = feature.properties.get(key);
  // "1,200" could be either of two numbers, so a decimal comma has one or two digits after it.
  const pattern = /^\s*(\d+(?:\.\d+|,\d\d?)?)\s*(?:m|met(?:er|re)s?|(ft|feet|'))?\s*$/i;
  const [, digits, feet] = (typeof value !== "object" && pattern.exec(String(value))) || [];
  if (digits === undefined || Number.parseFloat(digits) > 1e5)
    throw featureFault(
      feature,
      `has a ${key} of ${JSON.stringify(value).slice(0, 40)}. Give it as 12.5, "12.5 m" or "41 ft".`,
    );
  // Surveys write 0 for what they did not measure.
  return Number(digits.replace(",", ".")) * (feet ? FOOT : 1) || measureOf(feature, keys.slice(keys.indexOf(key) + 1));
}

export function heightOf(feature: MapFeature, given: { height?: number; heightProperty?: string }): number {
  const keys = given.heightProperty === undefined ? HEIGHT_KEYS : [given.heightProperty.toLowerCase()];
  const measured = measureOf(feature, keys);
  const levels = measured === undefined ? measureOf(feature, LEVEL_KEYS) : undefined;
  const height = measured ?? (levels === undefined ? given.height : STOREY * levels + ROOF);
  if (height === undefined)
    throw featureFault(
      feature,
      `has no "${keys[0]}" property. Add a height beside the file's name, for all that have none.`,
    );
  return height;
}

/** A prism has one outline, so an area with holes is cut into triangles. */
function piecesOf({ outline, holes }: Area, feature: MapFeature): Vec2[][] {
  if (holes.length === 0) return [outline];
  const corners = [outline, ...holes].flat();
  const starts = holes.map((_, i) => holes.slice(0, i).reduce((count, hole) => count + hole.length, outline.length));
  const triangles = earcut(corners.flat(), starts);
  if (deviation(corners.flat(), starts, 2, triangles) > 1e-6)
    throw featureFault(feature, "has a hole that crosses its outline, or another hole. Repair its geometry.");
  return Array.from({ length: triangles.length / 3 }, (_, i) => [0, 1, 2].map((k) => corners[triangles[3 * i + k]]));
}

function boxAlong(from: Vec2, to: Vec2, radius: number): Vec2[] {
  const corner = (end: Vec2, ahead: number, left: number): Vec2 => {
    const [x, y] = rotate([ahead * radius, left * radius, 0], yawBetween(from, to));
    return [end[0] + x, end[1] + y];
  };
  return [corner(from, -1, -1), corner(to, 1, -1), corner(to, 1, 1), corner(from, -1, 1)];
}

/** Areas become prisms, points cylinders and lines walls, all from the ground up. */
export function obstaclesOf(feature: MapFeature, height: number, givenRadius?: number): Obstacle[] {
  const prism = (polygon: Vec2[]): Obstacle => ({ type: "prism", polygon, height });
  const widened = feature.lines.flatMap((line): Obstacle[] => {
    const radius = measureOf(feature, ["radius"]) ?? givenRadius;
    if (radius === undefined)
      throw featureFault(feature, "is a point or a line, and has no width. Add a radius beside the file's name.");
    if (line.length === 1) return [{ type: "cylinder", center: line[0], radius, height }];
    return line.slice(1).map((to, i) => prism(boxAlong(line[i], to, radius)));
  });
  return [...feature.areas.flatMap((area) => piecesOf(area, feature).map(prism)), ...widened];
}

/** The area that contains `start`. Other areas are ignored, since no vehicle could reach them. */
export function areaAround(features: MapFeature[], start: Planar): Area | undefined {
  const areas = features.flatMap((feature) => feature.areas);
  const holdsStart = ({ outline, holes }: Area): boolean =>
    contains(outline, start) && !holes.some((hole) => contains(hole, start));
  return areas.find(holdsStart) ?? areas[0];
}
