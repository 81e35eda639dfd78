import { isAbsolute, join } from "node:path";
import { crossesItself, signedArea } from "../../shared/geometry/polygon.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import type { FieldPath, Problem } from "../input/problem.ts";
import { readTextFile } from "../input/text-file.ts";
import { GridMap, parseMovingAiMap } from "../world/grid-map.ts";
import { World } from "../world/world.ts";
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

function readMap(
  { file, cell = 1, height = 100 }: NonNullable<WorldFile["map"]>,
  folder: string,
  problems: Problem[],
): GridMap | undefined {
  const path = isAbsolute(file) ? file : join(folder, file);
  try {
    return new GridMap(parseMovingAiMap(readTextFile(path), path), cell, height);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.push({
      path: ["world", "map", "file"],
      message: `must be a map, with its path relative to the scenario. ${error.message}`,
    });
    return undefined;
  }
}

/** With every obstacle, known or not. */
export function readWorld(
  { fence = {}, obstacles = [], map, threats, threatRadius }: WorldFile,
  folder: string,
  problems: Problem[],
): World {
  const { polygon, floor = 0, ceiling = Infinity } = fence;
  if (ceiling <= floor) {
    problems.push({
      path: ["world", "fence", "ceiling"],
      message: `is ${ceiling} m. Put it above the floor, which is at ${floor} m.`,
    });
  }
  return new World({
    fence: polygon && readPolygon(polygon, ["world", "fence", "polygon"], problems),
    floor,
    ceiling,
    obstacles: obstacles.map((obstacle, i) => readObstacle(obstacle, ["world", "obstacles", i], problems)),
    map: map && readMap(map, folder, problems),
    threats,
    threatRadius,
  });
}
