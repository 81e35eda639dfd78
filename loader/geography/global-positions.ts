import { Type } from "typebox";
import { isRecord } from "../../io/input/parsing.ts";
import type { FieldPath, Problem } from "../../io/input/problem.ts";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import { FRAME_REACH, LocalFrame } from "../../shared/geography/local-frame.ts";
import { hypot } from "../../shared/geometry/vector.ts";
import { CLOSED, Origin, optional } from "../../shared/schema.ts";

export const GlobalPosition = Type.Object(
  {
    lat: Origin.properties.lat,
    lon: Origin.properties.lon,
    z: optional(Type.Number(), "Height above the ground, in metres."),
    alt: optional(Type.Number(), "Height above sea level, in metres, in place of `z`. The origin must have an `alt`."),
  },
  CLOSED,
);
export type GlobalPosition = Type.Static<typeof GlobalPosition>;

const [checkPosition, checkOrigin] = [schemaCheck(GlobalPosition), schemaCheck(Origin)];

/** Keys whose points have no height, and keys whose values are vectors rather than places. */
const ON_THE_MAP = new Set(["polygon", "threats", "area", "origin"]);
const VECTORS = new Set(["offsets", "velocity", "wind", "mean", "normal"]);
/** Keys under which the next key is a name that the user chose. */
const BY_NAME = new Set(["goals", "routes", "offsets", "vehicleTypes"]);
const MAX_DEPTH = 12;

export const NEEDS_ORIGIN = "needs to know where (0, 0) is. Add origin: { lat, lon, alt } to the scenario.";

const NOT_DEGREES =
  "looks like a latitude and a longitude, but a list is in metres. Write it as { lat, lon }, or round the metres to three decimals.";

/** Whether a point's numbers are those of the origin to within a few kilometres, and finer than anyone gives metres. */
function isInDegrees([x, y]: number[], { lat, lon }: { lat: number; lon: number }): boolean {
  const isNear = (a: number, b: number): boolean => Math.abs(a - lat) < 0.03 && Math.abs(b - lon) < 0.03;
  return (
    hypot(lat, lon) > 1 && (isNear(x, y) || isNear(y, x)) && [x, y].some((value) => /\.\d{4,9}$/.test(String(value)))
  );
}

/** What to say of a place that is too far from the origin to be meant. */
export function tooFar(
  frame: LocalFrame,
  { lat, lon }: { lat: number; lon: number },
  reach: number,
): string | undefined {
  const awayFrom = (point: { lat: number; lon: number }): number => hypot(...frame.toLocal(point));
  const away = awayFrom({ lat, lon });
  if (away <= reach) return undefined;
  const advice =
    awayFrom({ lat: lon, lon: lat }) <= reach
      ? "Its latitude and longitude seem to be swapped."
      : `Check both: it must be within ${reach / 1000} km.`;
  return `is ${Math.round(away / 1000)} km from the origin. ${advice}`;
}

/** A copy of a scenario, as yet unchecked, in which every `{ lat, lon }` has become a point of the local frame. */
export function withLocalPositions(document: unknown, problems: Problem[]): unknown {
  if (!isRecord(document)) return document;
  const { origin } = document;
  const frame = checkOrigin(origin).length === 0 ? new LocalFrame(origin as GlobalPosition) : undefined;
  // Report a faulty origin here, since no place can be converted without it.
  if (origin !== undefined && !frame) problems.push(...under(["origin"], checkOrigin(origin)));

  const knowsGround = isRecord(origin) && "alt" in origin;

  // A YAML alias can make a list hold itself.
  const open = new Set<unknown>();
  const convert = (value: unknown, path: FieldPath, key: string, isName: boolean): unknown => {
    if (open.has(value) || path.length > MAX_DEPTH || (path.length === 1 && key === "origin")) return value;
    open.add(value);
    const converted = convertInside(value, path, key, isName);
    open.delete(value);
    return converted;
  };
  const convertInside = (value: unknown, path: FieldPath, key: string, isName: boolean): unknown => {
    if (Array.isArray(value)) {
      if (typeof value[0] !== "number") return value.map((item, i) => convert(item, [...path, i], key, false));
      if (frame && isInDegrees(value, frame.origin)) problems.push({ path, message: NOT_DEGREES });
      return value;
    }
    if (!isRecord(value)) return value;
    if (!isName && ("lat" in value || "lon" in value)) {
      const point = frame ? pointOf(value, key, frame, knowsGround) : origin === undefined ? NEEDS_ORIGIN : [];
      if (typeof point === "string") problems.push({ path, message: point });
      else if (typeof point[0] !== "number") problems.push(...under(path, point as Problem[]));
      return point;
    }
    return Object.fromEntries(
      Object.entries(value).map(([name, inner]) => {
        const role = isName ? key : name === "center" && value.type === "cylinder" ? "polygon" : name;
        return [name, convert(inner, [...path, name], role, !isName && BY_NAME.has(name))];
      }),
    );
  };
  return convert(document, [], "", false);
}

const under = (path: FieldPath, problems: Problem[]): Problem[] =>
  problems.map((problem) => ({ ...problem, path: [...path, ...problem.path] }));

function pointOf(given: unknown, key: string, frame: LocalFrame, knowsGround: boolean): number[] | Problem[] | string {
  if (VECTORS.has(key)) return "is not a place, so it has no latitude. Write it as three numbers.";
  const faults = checkPosition(given);
  if (faults.length > 0) return faults;
  const { lat, lon, z, alt } = given as GlobalPosition;
  const far = tooFar(frame, { lat, lon }, FRAME_REACH);
  if (far) return far;
  const [x, y, height] = frame.toLocal({ lat, lon, alt });
  const hasHeight = z !== undefined || alt !== undefined;
  if (ON_THE_MAP.has(key)) return hasHeight ? "is a place on the map. Remove its height." : [x, y];
  if (z !== undefined && alt !== undefined) return "has both z and alt. Keep one.";
  if (alt !== undefined && !knowsGround)
    return "has an alt above sea level, but the origin does not say how high the ground is. Add its alt, or write z.";
  // A goal that was taken to be on the ground would be a landing.
  if (!hasHeight && key !== "position") return "has no height. Add z, above the ground, or alt, above sea level.";
  if (height < 0)
    return `has an alt of ${alt} m above sea level, and the ground is at ${frame.origin.alt} m. For a height above the ground, write z.`;
  return [x, y, z ?? height];
}
