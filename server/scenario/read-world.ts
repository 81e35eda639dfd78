import { crossesItself, signedArea } from "../../shared/geometry/polygon.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import { type Obstacle, zoneObstacle } from "../../shared/world/obstacle.ts";
import type { FieldPath, Problem } from "../input/problem.ts";
import { GridMap } from "../world/grid-map.ts";
import { World } from "../world/world.ts";
import type { LinkedFiles } from "./linked-files.ts";
import type { ScenarioFile } from "./schema.ts";

type WorldFile = NonNullable<ScenarioFile["world"]>;

/** Drops repeated corners, such as a last one that closes the ring. */
function readPolygon(given: Vec2[], path: FieldPath, problems: Problem[]): Vec2[] {
  const polygon = given.filter((corner, i) => corner.some((value, k) => value !== given[(i + 1) % given.length][k]));
  if (crossesItself(polygon)) {
    problems.push({ path, message: "crosses itself. List its corners in order around it." });
  } else if (Math.abs(signedArea(polygon)) < 1e-9) {
    problems.push({ path, message: "encloses no area. Give three corners that are not in one line." });
  }
  return polygon;
}

export function readObstacle(obstacle: Obstacle, path: FieldPath, problems: Problem[]): Obstacle {
  if (obstacle.type !== "prism") return obstacle;
  return { ...obstacle, polygon: readPolygon(obstacle.polygon, [...path, "polygon"], problems) };
}

/** With every obstacle, known or not. */
export function readWorld(
  { fence = {}, obstacles = [], noFlyZones = [], map, threats, threatRadius }: WorldFile,
  files: LinkedFiles,
  problems: Problem[],
): World {
  const { polygon, floor = 0, ceiling = Infinity } = fence;
  if (ceiling <= floor) {
    problems.push({
      path: ["world", "fence", "ceiling"],
      message: `is ${ceiling} m. Put it above the floor, which is at ${floor} m.`,
    });
  }
  const cells = map && files.map(map.file, ["world", "map", "file"], problems);
  return new World({
    fence: polygon && readPolygon(polygon, ["world", "fence", "polygon"], problems),
    floor,
    ceiling,
    obstacles: obstacles.map((obstacle, i) => readObstacle(obstacle, ["world", "obstacles", i], problems)),
    noFlyZones: noFlyZones.map((zone, i) => readObstacle(zoneObstacle(zone), ["world", "noFlyZones", i], problems)),
    map: cells && new GridMap(cells, map.cell ?? 1, map.height ?? 100),
    threats,
    threatRadius,
  });
}
