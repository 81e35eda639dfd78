// Why a design cannot be built, and a change with which it can.
import { distanceToOutline } from "../../shared/geometry/polygon.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { rounded, trajectoryOf } from "../../shared/show/keyframes.ts";
import { boxAround, closestTwo } from "../artwork/dots.ts";
import { checkShow } from "../check/check-show.ts";
import { flattenedPoint } from "../check/downwash.ts";
import { type Design, type Scene, showFenceOf, showLimitsOf } from "../design/load-design.ts";
import { LEAST_HEIGHT } from "../design/place-shape.ts";
import type { MotionFile } from "../design/schema.ts";
import { isInside } from "../transitions/fence.ts";
import type { Segment } from "../transitions/segment.ts";
import { planTransition, roomToSpread, type TransitionRequest } from "../transitions/transition.ts";
import { holding } from "./holding.ts";
import { EXTRA_CLEARANCE, stackHeightOf } from "./launch-stack.ts";
import { holdOf, pointsOf } from "./scene-plan.ts";

/** The shares of a motion that are tried, when the whole of it breaks a limit. */
const GENTLER = [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05];

// Figures are rounded to the side on which the advice still holds.
const up = (metres: number): string => (Math.ceil(10 * metres - 1e-6) / 10).toFixed(1);
const down = (metres: number): string => (Math.floor(10 * metres + 1e-6) / 10).toFixed(1);

const found = (faults: (string | false | undefined)[]): string[] => faults.filter((fault) => typeof fault === "string");

function faultOfFence(what: string, points: Vec3[], { limits: { fence } }: Design): string | undefined {
  const outside = fence ? points.filter((point) => !isInside(fence, point)) : [];
  if (!fence || outside.length === 0) return undefined;
  const furthest = outside.reduce((most, point) => Math.max(most, distanceToOutline(fence, point)), 0);
  const { low, high } = boxAround(points);
  return `${what} up to ${up(furthest)} m outside the fence. The fence must take in x from ${down(low[0])} to ${up(high[0])}, and y from ${down(low[1])} to ${up(high[1])}.`;
}

/** `height` is the take-off height. */
export function faultsOfLaunch(design: Design, waves: number[], height: number): string[] {
  const { pads, limits } = design;
  const stack = stackHeightOf(waves, limits);
  const top = boxAround(pads).high[2] + height + stack;
  // A default take-off height has already shrunk to its least, at which the take-off crawls.
  const headroom = design.launch.takeoffHeight ? 0 : 2 * limits.minDistance;
  const remedy =
    stack > 0 && top - stack < limits.ceiling
      ? `, or put the pads ${up(EXTRA_CLEARANCE * limits.minDistance + 0.01)} m apart`
      : "";
  return found([
    top > limits.ceiling + 1e-9 &&
      `The take-off reaches ${top.toFixed(1)} m${stack > 0 ? ", in waves" : ""}, and the ceiling is ${limits.ceiling} m. Raise the ceiling to ${up(top + headroom)} m${remedy}.`,
    faultOfFence("The pads are", pads, design),
  ]);
}

/** `held` is what its drones fly during the scene. */
export function faultsOfScene(scene: Scene, held: Segment[], design: Design): string[] {
  const { label, fittingCount } = scene;
  const { minDistance, downwash, ceiling, floor } = design.limits;
  const { apart, pair } = closestTwo(pointsOf(scene).map((point) => flattenedPoint(rounded(point), downwash)));
  const points = held.flatMap((segment) => segment.map(([, point]) => point));
  const { low, high, size } = boxAround(points);
  const lowest = Math.max(floor ?? -Infinity, boxAround(design.pads).high[2] + LEAST_HEIGHT);
  const factor = Math.ceil((102 * minDistance) / apart) / 100;
  const growth = `Make it ${factor.toFixed(2)} times as large`;
  const enlarge =
    lowest + factor * size[2] > ceiling
      ? `${growth}, from ${up(lowest)} m up, under a ceiling of ${up(+up(lowest) + factor * size[2])} m`
      : `${growth}, between the heights of ${lowest} and ${ceiling} m`;
  const [lowering, raising] = [+up(high[2] - ceiling), +up(lowest - low[2])];
  const forCeiling = [
    `Raise the ceiling to ${up(high[2])} m`,
    ...(low[2] - lowering >= lowest ? [`lower the figure by ${lowering} m`] : []),
  ];
  const forFloor = `Raise it by ${raising} m${high[2] + raising > ceiling ? `, and the ceiling to ${up(high[2] + raising)} m` : ""}.`;
  return found([
    apart < minDistance - 1e-6 &&
      `${label} has its points ${pair[0] + 1} and ${pair[1] + 1} only ${apart.toFixed(minDistance - apart < 1e-3 ? 6 : 3)} m apart${downwash > 1 ? " with downwash" : ""}, and the limit is ${minDistance} m. ${apart > 0 ? enlarge : "Move one"}.`,
    high[2] > ceiling + 1e-9 &&
      `${label} reaches ${high[2].toFixed(1)} m, and the ceiling is ${ceiling} m. ${forCeiling.join(", or ")}.${fittingCount ? ` With count: ${fittingCount} it fits.` : ""}`,
    low[2] < lowest - 1e-9 &&
      `${label} comes down to ${low[2].toFixed(1)} m, and ${lowest === floor ? `the floor is ${floor} m` : `must keep ${LEAST_HEIGHT} m above the highest pad`}. ${forFloor}`,
    faultOfFence(`${label} is`, points, design),
  ]);
}

function shareOf({ turn, drift, pulse, wave }: MotionFile, share: number): MotionFile {
  const part = (value: number): number => Number((share * value).toPrecision(2));
  return {
    turn: turn && part(turn),
    drift: drift && (drift.map(part) as Vec3),
    pulse: pulse && { ...pulse, by: part(pulse.by) },
    wave: wave && { ...wave, height: part(wave.height) },
  };
}

/** For a scene whose motion breaks a limit. */
export function adviceForMotion(scene: Scene, design: Design): string {
  if (!scene.motion) return "Give it a lower speed.";
  const { landingSpeed: _, ...limits } = showLimitsOf(design);
  const gentler = GENTLER.map((share) => shareOf(scene.motion as MotionFile, share)).find((motion) => {
    const segments = holding(pointsOf(scene), holdOf(scene), motion);
    const drones = segments.map((segment) => ({ name: "", trajectory: trajectoryOf(segment) }));
    return checkShow({ title: "", drones, limits, fence: showFenceOf(design) }).ok;
  });
  return gentler ? `Make it slower or smaller, with motion: ${JSON.stringify(gentler)}` : "Remove its motion.";
}

/** For a transition for which no safe way was found. */
export function adviceForTransition(target: string, request: TransitionRequest, { limits }: Design): string {
  const { from, destinations, site } = request;
  const fault = `No safe way to ${target} was found.`;
  const plain = destinations.map(({ places }, k) => ({
    ...request,
    from: destinations[k - 1]?.places ?? from,
    destinations: [{ places }],
  }));
  const key = destinations.length > 1 ? "passThrough" : destinations[0].delaysOf && "stagger";
  if (key && plain.every((one) => planTransition(one).isClear)) return `${fault} Remove its ${key}.`;
  const open = { ...site, high: site.high.with(2, Infinity) as Vec3, fence: undefined };
  const { low, high } = boxAround(plain.flatMap((one) => Object.values(roomToSpread({ ...one, site: open }))));
  const changes = found([
    key && `remove its ${key}`,
    `make the ceiling at least ${up(Math.max(limits.ceiling, high[2]))} m`,
    limits.fence &&
      `let the fence take in x from ${down(low[0])} to ${up(high[0])}, and y from ${down(low[1])} to ${up(high[1])}`,
  ]);
  return `${fault} To give the fleet room to spread, ${changes.join(", and ")}.`;
}
