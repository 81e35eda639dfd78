import { type Bounds, boundsOf } from "../../shared/geometry/polygon.ts";
import { distanceToSegment, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { overrunFrom } from "../../shared/vehicle/autopilot-profile.ts";
import type { Claim, Conflict } from "./airspace-index.ts";
import { type Occupant, requiredDistance } from "./vehicle.ts";

/** Seconds from the death of an agent until another vehicle begins to brake for it, on a good link. */
const REACTION = 2;
/** In m/s. No group is slowed below this for its headway. */
const SLOWEST = 0.3;
const STEP = 0.25;
/** Only this many seconds of a trajectory are checked. */
const HORIZON = 900;

/** A trajectory at the multiples of `STEP` from `first`, and where it would overrun to from each. */
interface Samples {
  first: number;
  points: Vec3[];
  overruns: Vec3[];
  bounds: Bounds;
}

const sampled = new WeakMap<Trajectory, Samples>();

function samplesOf({ profile }: Occupant, trajectory: Trajectory): Samples {
  const known = sampled.get(trajectory);
  if (known) return known;
  const first = Math.ceil(trajectory.start / STEP);
  const length = Math.ceil(Math.min(trajectory.duration, HORIZON) / STEP) + 1;
  const states = Array.from({ length }, (_, i) => trajectory.stateAt((first + i) * STEP));
  const points = states.map(({ position }) => position);
  const overruns = profile ? states.map((state) => overrunFrom(state, profile)) : [];
  const samples = { first, points, overruns, bounds: boundsOf([...points, ...overruns]) };
  sampled.set(trajectory, samples);
  return samples;
}

/** When `follower` first comes within `distance` of where `leader` would stop, with no time left to stop itself. */
function firstTooSoon(
  leader: Samples,
  follower: Samples,
  seconds: number,
  distance: number,
  from: number,
): number | undefined {
  const { points, overruns, first } = leader;
  // At the last sample the leader is at rest, and its reservation covers that.
  for (let i = Math.max(0, Math.ceil(from / STEP) - first); i < overruns.length - 1; i++) {
    for (let step = first + i; step <= first + i + seconds / STEP; step++) {
      const point = follower.points[Math.min(step - follower.first, follower.points.length - 1)];
      if (point && distanceToSegment(point, points[i], overruns[i]) < distance) return step * STEP;
    }
  }
  return undefined;
}

/** The seconds of headway that a vehicle needs: the reaction time, plus half of its braking time. */
export function headwayOf({ type }: Occupant): number {
  if (type.kind !== "multirotor") return 3 * REACTION;
  const { speed, acceleration, jerk } = type.limits;
  return REACTION + (speed / acceleration + acceleration / jerk) / 2;
}

/** The speed from which a vehicle can be told to stop, and stop, within `room` metres. */
export function speedWithin(room: number, { acceleration, jerk }: Envelope): number {
  const delay = REACTION + acceleration / (2 * jerk);
  return Math.max(SLOWEST, acceleration * (Math.sqrt(delay ** 2 + (2 * Math.max(0, room)) / acceleration) - delay));
}

/**
 * How far short of a dead agent's vehicle another must stop. Half of the margins will do, since the other terms are
 * conservative.
 */
export const stoppingGap = (separation: number, a: Occupant, b: Occupant): number =>
  (separation + requiredDistance(separation, a, b)) / 2;

/**
 * Finds a claim with too little headway: if either vehicle's agent died, the other could not stop short of where the
 * first would come to rest. This only guides planning, so it samples and proves nothing.
 */
export function headwayConflict(
  occupant: Occupant,
  trajectory: Trajectory,
  claims: Iterable<Claim>,
  separation: number,
): Conflict | undefined {
  for (const claim of claims) {
    const { occupant: other } = claim;
    if (other === occupant || !(occupant.profile || other.profile)) continue;
    const [own, theirs] = [samplesOf(occupant, trajectory), samplesOf(other, claim.trajectory)];
    const distance = stoppingGap(separation, occupant, other);
    const [a, b] = [own.bounds, theirs.bounds];
    if (Math.max(a.minX - b.maxX, b.minX - a.maxX, a.minY - b.maxY, b.minY - a.maxY) > distance) continue;
    const time =
      firstTooSoon(theirs, own, headwayOf(occupant), distance, trajectory.start - headwayOf(occupant)) ??
      firstTooSoon(own, theirs, headwayOf(other), distance, trajectory.start);
    if (time !== undefined) return { claim, time, distance };
  }
  return undefined;
}
