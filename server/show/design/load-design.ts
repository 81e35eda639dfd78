import { basename, dirname, extname } from "node:path";
import { atHeight, type Vec3 } from "../../../shared/geometry/vector.ts";
import { InputError } from "../../../shared/input-error.ts";
import { type Brushwork, paint } from "../../drawing/painting.ts";
import { readPicture } from "../../drawing/picture.ts";
import { expecting } from "../../input/file-kinds.ts";
import { type FieldPath, metres, type Problem } from "../../input/problem.ts";
import { schemaCheck } from "../../input/schema-problems.ts";
import { SourceFile } from "../../input/source-file.ts";
import { linkedPath, type ReadFile, readSmallFile, readTextFile } from "../../input/text-file.ts";
import { HIGHEST_PAD } from "../check/pad-times.ts";
import { DEFAULT_GROUND_DISTANCE } from "../check-show.ts";
import { boxAround, closestTwo, type Dot, parseColor } from "./dots.ts";
import { countThatFits, FIT, placeShape } from "./place-shape.ts";
import { readPoints } from "./point-list.ts";
import { DesignFile, type DesignLimits, type SceneFile } from "./schema.ts";
import { gridOf, type ShapeKind, type ShapeSpec } from "./shapes.ts";

export interface Scene extends Omit<SceneFile, "formation"> {
  /** How messages name it. */
  label: string;
  dots: Dot[];
  /** If it passes the ceiling, a number of drones with which it would not. */
  fittingCount?: number;
  /** Set if its drones paint. Its dots are then their seats. */
  painting?: Brushwork[];
}

export interface Design {
  title: string;
  seed: number;
  limits: DesignLimits;
  pads: Vec3[];
  scenes: Scene[];
  /** What was changed to make it fit. */
  notes: string[];
}

/** Each painter is planned against all before it. */
const MAX_PAINTERS = 200;

const checkSchema = schemaCheck(DesignFile);

/** Reads a YAML or JSON design. Throws an InputError that says what to mend. */
export const loadDesign = (file: string): Design =>
  readDesign(readTextFile(file), file, (name) => readSmallFile(linkedPath(dirname(file), name)));

/** The same for text. `file` names it in messages. */
export function readDesign(text: string, file: string, read: ReadFile): Design {
  const source = expecting("design", file, text, () => new SourceFile(file, text));
  expecting("design", file, text, () => source.refuse(checkSchema(source.data)));
  const given = source.data as DesignFile;
  const limits = {
    minDistance: 2,
    downwash: 1,
    speed: 6,
    climb: 3,
    descent: 2,
    acceleration: 2,
    jerk: 4,
    ceiling: 120,
    ...given.limits,
  };
  const problems: Problem[] = [];
  const attempt = <Result>(path: FieldPath, make: () => Result[]): Result[] => {
    try {
      return make();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push({
        path,
        message: /^(has|is) /.test(error.message) ? error.message : `cannot be used. ${error.message}`,
      });
      return [];
    }
  };
  const pads = attempt(["launch"], () => readPads(given, limits, read));
  source.refuse(problems);

  const notes: string[] = [];
  const floor = boxAround(pads).high[2];
  const scenes = given.scenes.map(({ formation, ...scene }, i): Scene => {
    const label = `scenes[${i}]${scene.name ? ` ("${scene.name}")` : ""}`;
    const [[kind, spec]] = Object.entries(formation);
    if (formation.draw) {
      const { draw } = formation;
      for (const key of ["hold", "motion", "lights"].filter((one) => one in scene))
        problems.push({
          path: ["scenes", i, key],
          message: "does not go with draw, which has its own time, motion and color. Remove it.",
        });
      const painting = attempt(["scenes", i, "formation", kind], () => paintScene(draw, given.drones, limits, read));
      return { ...scene, label, dots: painting.map(({ seat }) => ({ at: seat })), painting };
    }
    const context = {
      drones: given.drones,
      limits,
      floor,
      read,
      note: (text: string) => notes.push(`${label} ${text}`),
    };
    const shape = [kind as ShapeKind, spec as ShapeSpec] as const;
    const dots = attempt(["scenes", i, "formation", kind], () => {
      const drawn = formation.points ? readPoints(formation.points, read) : placeShape(...shape, context);
      if (drawn.length > given.drones)
        throw new InputError(`has ${drawn.length} points for ${given.drones} drones. Remove points, or add drones.`);
      return drawn;
    });
    const { color, gradient = [], sweep, fadeTo } = scene.lights ?? {};
    for (const text of [color, ...gradient, sweep?.color, fadeTo])
      if (text && !parseColor(text))
        problems.push({
          path: ["scenes", i, "lights"],
          message: `has "${text}", which is not a colour. Write it like "#ff8800" or "orange".`,
        });
    if (["color", "gradient", "rainbow"].filter((key) => key in (scene.lights ?? {})).length > 1)
      problems.push({
        path: ["scenes", i, "lights"],
        message: "has more than one of color, gradient and rainbow. Keep one.",
      });
    const [fittingCount] = formation.points
      ? []
      : attempt(["scenes", i, "formation", kind], () => [countThatFits(...shape, dots, context)]);
    return { ...scene, label, dots, fittingCount };
  });
  source.refuse(problems);
  return { title: given.name ?? basename(file, extname(file)), seed: given.seed ?? 1, limits, pads, scenes, notes };
}

function readPads({ drones, launch = {} }: DesignFile, { minDistance }: DesignLimits, read: ReadFile): Vec3[] {
  const { spacing = 1.5 * minDistance, columns } = launch;
  if (launch.pads && Object.keys(launch).length > 1) throw new InputError("has both pads and a grid. Keep one.");
  const listed = launch.pads ? readPoints(launch.pads, read).map(({ at }) => at) : gridOf(drones, spacing, columns);
  if (listed.length < drones) throw new InputError(`has ${listed.length} pads for ${drones} drones. Add pads.`);
  const pads = listed.slice(0, drones);
  const needed = Math.min(minDistance, DEFAULT_GROUND_DISTANCE);
  const { apart, pair } = closestTwo(pads.map((pad) => atHeight(pad, 0)));
  if (apart < needed - 1e-9)
    throw new InputError(
      `has pads ${pair[0] + 1} and ${pair[1] + 1} only ${apart.toFixed(2)} m apart. Make it at least ${metres(needed)}.`,
    );
  if (pads.some(([, , z]) => z > HIGHEST_PAD))
    throw new InputError(`has a pad more than ${HIGHEST_PAD} m up. Count heights from the highest pad.`);
  return pads;
}

function paintScene(
  given: NonNullable<SceneFile["formation"]["draw"]>,
  drones: number,
  limits: DesignLimits,
  read: ReadFile,
): Brushwork[] {
  const { count = Math.min(drones, MAX_PAINTERS), speed = Infinity } = given;
  if (count > Math.min(drones, MAX_PAINTERS))
    throw new InputError(`has a count of ${count}, and at most ${Math.min(drones, MAX_PAINTERS)} can paint. Lower it.`);
  const [level, climb, descent] = [limits.speed, limits.climb, limits.descent].map(
    (limit) => 0.97 * Math.min(limit, speed),
  );
  // A show's file rounds to millimetres, which shakes the acceleration most.
  const envelope = { speed: level, climb, descent, acceleration: 0.85 * limits.acceleration, jerk: limits.jerk };
  return paint(readPicture(given, read), count, envelope, FIT * limits.minDistance * limits.downwash);
}
