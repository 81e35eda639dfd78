import { basename, dirname, extname } from "node:path";
import { add, atHeight, scale, type Vec3 } from "../../../shared/geometry/vector.ts";
import { InputError } from "../../../shared/input-error.ts";
import { type Brushwork, paint } from "../../drawing/painting.ts";
import { readPicture } from "../../drawing/picture.ts";
import { expecting } from "../../input/file-kinds.ts";
import { type FieldPath, metres, type Problem } from "../../input/problem.ts";
import { schemaCheck } from "../../input/schema-problems.ts";
import { SourceFile } from "../../input/source-file.ts";
import { linkedPath, type ReadFile, readSmallFile, readTextFile } from "../../input/text-file.ts";
import { flattenedPoint } from "../check/downwash.ts";
import { HIGHEST_PAD } from "../check/pad-times.ts";
import { DEFAULT_GROUND_DISTANCE } from "../check-show.ts";
import { boxAround, closestTwo, type Dot, parseColor } from "./dots.ts";
import { readPoints } from "./point-list.ts";
import { DesignFile, type DesignLimits, type SceneFile } from "./schema.ts";
import { drawShape, gridOf, hasSize, type ShapeKind, type ShapeSpec } from "./shapes.ts";

export interface Scene extends Omit<SceneFile, "formation"> {
  /** How messages name it. */
  label: string;
  dots: Dot[];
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

/** A shape that is scaled keeps this many times the limit, which leaves its drones room to move off. */
const FIT = 1.1;
/** Metres over the highest pad at which a shape with no `center` has its foot. */
const FOOT = 15;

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
    const dots = attempt(["scenes", i, "formation", kind], () => {
      const context = {
        drones: given.drones,
        limits,
        floor,
        read,
        note: (text: string) => notes.push(`${label} ${text}`),
      };
      const drawn = formation.points
        ? readPoints(formation.points, read)
        : placeShape(kind as ShapeKind, spec as ShapeSpec, context);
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
    return { ...scene, label, dots };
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

interface Context {
  drones: number;
  limits: DesignLimits;
  floor: number;
  read: ReadFile;
  note(text: string): void;
}

function placeShape(kind: ShapeKind, spec: ShapeSpec, { drones, limits, floor, read, note }: Context): Dot[] {
  const dots = drawShape(kind, spec, spec.count ?? drones, read);
  const { apart } = closestTwo(dots.map(({ at }) => flattenedPoint(at, limits.downwash)));
  const isTooTight = apart < 1.01 * limits.minDistance && (spec.fit !== false || !hasSize(spec));
  const factor = isTooTight ? (FIT * limits.minDistance) / apart : 1;
  if (!Number.isFinite(factor)) throw new InputError("has two drones in one place. Change its size or its count.");
  const foot = factor * boxAround(dots.map(({ at }) => at)).low[2];
  const center = spec.center ?? [0, 0, floor + FOOT - foot];
  const lift = isTooTight ? Math.max(0, floor + limits.minDistance - center[2] - foot) : 0;
  if (isTooTight && hasSize(spec)) note(`is scaled by ${factor.toFixed(2)}, to keep its drones apart.`);
  if (lift > 0) note(`is raised by ${lift.toFixed(1)} m, to clear the ground.`);
  return dots.map(({ at, color }) => ({ at: add(scale(at, factor), add(center, [0, 0, lift])), color }));
}
