import { basename, dirname, extname } from "node:path";
import { expecting } from "../../io/input/file-kinds.ts";
import { type FieldPath, metres, type Problem } from "../../io/input/problem.ts";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import { SourceFile } from "../../io/input/source-file.ts";
import { columnsOf, POINT_HEADINGS, type Row, Table } from "../../io/input/table.ts";
import { linkedPath, type ReadFile, readSmallFile, readTextFile } from "../../io/input/text-file.ts";
import { crossesItself, signedArea, withoutRepeats } from "../../shared/geometry/polygon.ts";
import { add, atHeight, distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import type { Show, ShowLimits } from "../../shared/show/show.ts";
import { boxAround, closestTwo, type Dot, parseColor } from "../artwork/dots.ts";
import { DEFAULT_GROUND_DISTANCE } from "../check/check-show.ts";
import { HIGHEST_PAD } from "../check/pad-times.ts";
import { type PainterPlan, paint } from "../drawing/painting.ts";
import { readPicture } from "../drawing/picture.ts";
import { countThatFits, FIT, placeShape } from "./place-shape.ts";
import { DesignFile, type DesignLimits, type SceneFile } from "./schema.ts";
import { gridOf, type ShapeKind, type ShapeSpec } from "./shapes.ts";

export interface Scene extends Omit<SceneFile, "formation"> {
  /** How messages name it. */
  label: string;
  dots: Dot[];
  /** If it passes the ceiling, a number of drones with which it would not. */
  fittingCount?: number;
  /** Set if the scene is a light painting. Its dots are then the drones' start points. */
  painting?: PainterPlan[];
}

export interface Design {
  title: string;
  seed: number;
  limits: DesignLimits;
  /** Whether the design gives `jerk`, and so has it checked. */
  isJerkLimited: boolean;
  pads: Vec3[];
  launch: { takeoffHeight?: number; landingSpeed: number; return?: "own" | "any" };
  scenes: Scene[];
  /** What was changed to make it fit. */
  notes: string[];
}

/** Limits the planning time, since each painter is planned against all before it. */
const MAX_PAINTERS = 200;

const LANDING_SPEED = 0.7;

const checkSchema = schemaCheck(DesignFile);

/** Reads a YAML or JSON design. Throws an InputError that says what to fix. */
export const loadDesign = (file: string): Design =>
  readDesign(readTextFile(file), file, (name) => readSmallFile(linkedPath(dirname(file), name)));

/** Reads a design from text. `file` names it in messages. */
export function readDesign(text: string, file: string, read: ReadFile): Design {
  const source = expecting("design", file, text, () => new SourceFile(file, text));
  expecting("design", file, text, () => source.refuse(checkSchema(source.data)));
  const given = source.data as DesignFile;
  const limits: DesignLimits = {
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
  limits.fence &&= withoutRepeats(limits.fence);
  problems.push(...problemsOfLimits(limits), ...given.scenes.flatMap((_, i) => problemsOfFlow(given.scenes, i)));
  source.refuse(problems);

  const notes: string[] = [];
  const ground = boxAround(pads).high[2];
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
      return { ...scene, label, dots: painting.map(({ startPoint }) => ({ at: startPoint })), painting };
    }
    const context = {
      drones: given.drones,
      limits,
      ground,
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
  const { takeoffHeight, landingSpeed = LANDING_SPEED, return: home } = given.launch ?? {};
  return {
    title: given.name ?? basename(file, extname(file)),
    seed: given.seed ?? 1,
    limits,
    isJerkLimited: given.limits?.jerk !== undefined,
    pads,
    launch: { takeoffHeight, landingSpeed: Math.min(landingSpeed, limits.descent), return: home },
    scenes,
    notes,
  };
}

/** The limits that the built show states, and is checked against. */
export function showLimitsOf({
  limits: { jerk, fence: _, ...limits },
  isJerkLimited,
  launch,
  pads,
}: Design): ShowLimits {
  return {
    ...limits,
    verticalAcceleration: limits.acceleration,
    jerk: isJerkLimited ? jerk : undefined,
    landingSpeed: launch.landingSpeed,
    ground: Math.min(0, boxAround(pads).low[2]),
  };
}

export const showFenceOf = ({ limits: { fence } }: Design): Show["fence"] =>
  fence ? [{ isInclusion: true, points: fence }] : [];

function problemsOfLimits({ floor = -Infinity, ceiling, fence }: DesignLimits): Problem[] {
  const problems: Problem[] = [];
  if (floor > ceiling)
    problems.push({ path: ["limits", "floor"], message: `is above the ceiling of ${metres(ceiling)}. Lower it.` });
  if (fence && (crossesItself(fence) || signedArea(fence) === 0))
    problems.push({ path: ["limits", "fence"], message: "crosses itself or has no area. List its corners in order." });
  return problems;
}

/** Where `stagger` and `passThrough` cannot be used. */
function problemsOfFlow(scenes: SceneFile[], i: number): Problem[] {
  const { stagger, passThrough, hold, motion, formation } = scenes[i];
  const faults: [string, unknown, string][] = [
    ["stagger", stagger && i === 0, "needs a scene before it to leave."],
    [
      "stagger",
      stagger && (passThrough || scenes[i - 1]?.passThrough),
      "needs a stop at both ends, so it does not go with passThrough.",
    ],
    ["passThrough", passThrough && (i === 0 || i === scenes.length - 1), "needs a scene before it and one after it."],
    ["passThrough", passThrough && (hold || motion || formation.draw), "does not go with hold, motion or draw."],
  ];
  return faults.flatMap(([key, isSo, text]) =>
    isSo ? { path: ["scenes", i, key], message: `${text} Remove it.` } : [],
  );
}

function readPads({ drones, launch = {} }: DesignFile, { minDistance }: DesignLimits, read: ReadFile): Vec3[] {
  const { spacing = 1.5 * minDistance, columns } = launch;
  if (launch.pads && (launch.spacing || columns)) throw new InputError("has both pads and a grid. Keep one.");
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
): PainterPlan[] {
  const { count = Math.min(drones, MAX_PAINTERS), speed = Infinity } = given;
  if (count > Math.min(drones, MAX_PAINTERS))
    throw new InputError(`has a count of ${count}, and at most ${Math.min(drones, MAX_PAINTERS)} can paint. Lower it.`);
  const [level, climb, descent] = [limits.speed, limits.climb, limits.descent].map(
    (limit) => 0.97 * Math.min(limit, speed),
  );
  // A show's file rounds to millimetres, which disturbs the acceleration most.
  const envelope = { speed: level, climb, descent, acceleration: 0.85 * limits.acceleration, jerk: 0.97 * limits.jerk };
  return paint(readPicture(given, read), count, envelope, FIT * limits.minDistance * limits.downwash);
}

/** A list in the design, or a CSV file of `Name,x_m,y_m,z_m,Red,Green,Blue`. The name and the colours may be left out. */
export function readPoints(given: string | Vec3[], read: ReadFile): Dot[] {
  if (typeof given !== "string") return given.map((at) => ({ at }));
  const table = new Table(given, read(given));
  const { firstData } = table;
  if (firstData < 0) throw new InputError(`${given} has no rows of numbers.`);
  const rows = table.rows.slice(firstData);
  const header = table.header(3);
  const width = header?.cells.length ?? Math.max(rows[0].cells.length, rows[rows.length - 1].cells.length);
  const headings = Object.values(POINT_HEADINGS);
  const columns = header ? columnsOf(header, headings) : headings.map((_, i) => i + (width % 3));
  if (header && columns.slice(0, 3).includes(-1))
    table.refuse(header, "lacks a column for x, y or z. Head them: Name,x_m,y_m,z_m,Red,Green,Blue");
  if (!header && ![3, 4, 6, 7].includes(width))
    table.refuse(rows[0], `has ${width} columns. Give a name, x, y and z, and optionally red, green and blue.`);
  const dots = rows.map((row) => {
    if (row.cells.length > (header ? width : 6 + (width % 3)))
      table.refuse(row, "has more cells than there are columns. With decimal commas, part the cells with semicolons.");
    const isColored = columns.slice(3).some((column) => row.cells[column]);
    return {
      at: columns.slice(0, 3).map((column) => table.numberAt(row, column)) as Vec3,
      color: isColored ? table.colorAt(row, columns.slice(3)) : undefined,
    };
  });
  const last = rows[rows.length - 1];
  if (isTotal(last, dots)) table.refuse(last, "is a total, and would be flown as a point. Remove it.");
  return dots;
}

/** Detects a spreadsheet's total row: by its name or, in any language, by its being the sum of at least four points. */
function isTotal({ cells }: Row, dots: Dot[]): boolean {
  const sum = dots.slice(0, -1).reduce((total, { at }) => add(total, at), [0, 0, 0] as Vec3);
  const isSum = dots.length > 4 && sum[2] > 0 && distance(sum, dots[dots.length - 1].at) < 0.01;
  return isSum || /^((grand|sub) ?)?(totals?|sum|average|mean):?$/i.test(cells[0]);
}
