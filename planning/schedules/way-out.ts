import { yawBetween } from "../../shared/geometry/angle.ts";
import { add, distance, hypot, norm, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { isStill, planBrake, planMove, slowsAt } from "../../shared/motion/move.ts";
import { slice, splice } from "../../shared/trajectory/editing.ts";
import { GROUND_LEVEL, type State, Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Conflict } from "../airspace/airspace-index.ts";
import { isFlyable } from "../airspace/flyability.ts";
import { type Multirotor, planningClearances } from "../airspace/vehicle.ts";
import { firstViolation } from "../world/violation.ts";
import type { World } from "../world/world.ts";
import { laneWidth, type PlanRequest } from "./plan-request.ts";

export interface WayOutSetting {
  world: World;
  separation: number;
  conflictOf(trajectory: Trajectory): Conflict | undefined;
  /** The factor on its acceleration and jerk limits that the vehicle may already be at. */
  raise?: number;
}

type WayOutRequest = Pick<PlanRequest<Multirotor>, "vehicle" | "current" | "earliest" | "isHurried">;

/** Seconds after the earliest moment at which leaving is tried. */
const DELAYS = [0, 0.8, 2, 4];
/** Spots are sought on spheres round the stopping point. The first radius is in lane widths, the last in metres. */
const [FIRST_RADIUS, GROWTH, LAST_RADIUS] = [0.6, 1.3, 300];
const [SPOTS_TRIED, SPOTS_KEPT] = [80, 8];
/** A sidestep keeps the vehicle's speed for this many seconds, so that those behind do not run into it. */
const SIDESTEP_TIME = 3;
const [SIDESTEPS_TRIED, SIDESTEPS_KEPT] = [30, 5];
const MAX_TRIALS = 2500;
/** Metres above the ground under which no vehicle is sent to hover. */
const LOWEST_HOVER = 2;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** Unit vectors spread evenly over a sphere. */
function directions(count: number, turn: number): Vec3[] {
  return Array.from({ length: count }, (_, i) => {
    const up = 1 - (2 * i + 1) / count;
    const out = Math.sqrt(1 - up * up);
    return [out * Math.cos(turn + i * GOLDEN_ANGLE), out * Math.sin(turn + i * GOLDEN_ANGLE), up];
  });
}

/**
 * The quickest stop that is clear for ever, starting where it leaves `current`. That is plain braking if nothing comes
 * by. Otherwise it is a move to the nearest free spot, straight or after a sidestep out of the traffic.
 */
export function findWayOut(request: WayOutRequest, setting: WayOutSetting): Trajectory | undefined {
  const { vehicle, current, earliest, isHurried } = request;
  const { world, conflictOf, raise = 1 } = setting;
  const { limits } = vehicle.type;
  const clearances = planningClearances(vehicle);
  const width = laneWidth(setting.separation, vehicle);
  let trials = 0;
  const isOpen = (move: Trajectory): boolean => {
    trials++;
    return !conflictOf(move) && !firstViolation(world, move, clearances);
  };
  const isSound = (move: Trajectory): boolean => isOpen(move) && isFlyable(vehicle.type, move, raise);

  const blockedAt = conflictOf(slice(current, earliest, earliest + (DELAYS.at(-1) as number)))?.time ?? Infinity;
  const departures = DELAYS.map((delay) => earliest + delay)
    .filter((time, i) => i === 0 || time < blockedAt)
    .map((time) => ({ time, state: current.stateAt(time) }))
    // A racer is too fast for any plan within its limits.
    .filter(({ state: { velocity } }) => hypot(velocity[0], velocity[1]) <= 1.01 * limits.speed);
  if (departures.length === 0) return undefined;
  const [first] = departures;
  const brake = planBrake(first.state, limits).delayed(first.time);
  if (isSound(brake)) return brake;
  if (isStill(first.state) && first.state.position[2] < GROUND_LEVEL) return undefined;

  const stop = brake.endPosition;
  const lowest = Math.min(LOWEST_HOVER, Math.max(stop[2], width));
  const freeSpots = (radius: number): Vec3[] => {
    const reachedAt = brake.end + 1 + radius / limits.speed;
    const effort = (spot: Vec3): number =>
      Math.max(
        distance(spot, stop) / limits.speed,
        Math.abs(spot[2] - stop[2]) / Math.min(limits.climb, limits.descent),
      );
    const spots: Vec3[] = [];
    for (const spot of directions(SPOTS_TRIED, radius)
      .map((direction) => add(stop, scale(direction, radius)))
      .sort((a, b) => effort(a) - effort(b))) {
      const isFree =
        spot[2] >= lowest && world.isClear(spot, spot, clearances) && !conflictOf(Trajectory.resting(spot, reachedAt));
      if (isFree && spots.push(spot) === SPOTS_KEPT) break;
    }
    return spots;
  };
  const sidestepsFrom = ({ time, state }: { time: number; state: State }): Trajectory[] => {
    const { position, velocity } = state;
    const ahead = add(position, scale(velocity, SIDESTEP_TIME));
    const alongYaw = hypot(velocity[0], velocity[1]) > 0.5 ? yawBetween([0, 0], velocity) : undefined;
    const found: Trajectory[] = [];
    for (const direction of directions(SIDESTEPS_TRIED, time - earliest)) {
      const via = add(ahead, scale(direction, 1.3 * width));
      if (via[2] < lowest) continue;
      const move = planMove(state, via, limits, { alongYaw }).delayed(time);
      const leg = slice(move, time, norm(velocity) > 0.5 ? Math.max(slowsAt(move), time + 1.5) : move.end);
      if (isOpen(leg)) found.push(leg);
    }
    const stride = Math.ceil(found.length / SIDESTEPS_KEPT);
    return found.filter((_, i) => i % stride === 0);
  };

  let sidesteps: Trajectory[] | undefined;
  for (let radius = FIRST_RADIUS * width; radius < LAST_RADIUS; radius *= GROWTH) {
    const spots = freeSpots(radius);
    for (const { time, state } of departures) {
      for (const spot of spots) {
        const move = planMove(state, spot, limits).delayed(time);
        if (isSound(move)) return move;
      }
    }
    if (radius < 2 * width || spots.length === 0) continue;
    sidesteps ??= departures.flatMap(sidestepsFrom);
    for (const leg of sidesteps) {
      for (const spot of spots) {
        const move = splice([leg, planMove(leg.stateAt(leg.end), spot, limits).delayed(leg.end)]);
        if (isSound(move)) return move;
      }
    }
    if (trials > MAX_TRIALS || isHurried?.()) break;
  }
  return undefined;
}
