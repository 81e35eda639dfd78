import TinyQueue from "tinyqueue";
import { yawBetween } from "../../shared/geometry/angle.ts";
import { add, distance, distanceToPath, lerp, norm, rotate, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { isStill, planBrake } from "../../shared/motion/move.ts";
import { flyLeg, type Leg } from "../../shared/motion/move-chain.ts";
import { remainder, splice } from "../../shared/trajectory/editing.ts";
import { brokenLimit, type Envelope, envelopeOf } from "../../shared/trajectory/envelope.ts";
import { GROUND_LEVEL, Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type Multirotor, PLANNING_SLACK, planningClearances } from "../airspace/vehicle.ts";
import type { Route } from "../routes/router.ts";
import { firstViolation } from "../world/violation.ts";
import { type Chain, DWELL, delayedChain, fitChain, switchTimes } from "./leg-fitting.ts";
import {
  type Failure,
  isParked,
  laneWidth,
  type Plan,
  type PlanRequest,
  type PlanResult,
  type Surroundings,
} from "./plan-request.ts";
import { rotorRoutes } from "./rotor-route.ts";

/**
 * How a plan begins: `approach` ends in a hover where the route starts. Without a `leg`, the vehicle is already flying
 * it.
 */
interface Departure {
  approach: Trajectory;
  leg?: Leg;
}

/** One candidate: a route, a detour, and how long to wait before setting off. */
interface Option {
  route: Route;
  waypoints(): Vec3[];
  /** Seconds, or `ROLLING` to go on without stopping. */
  wait: number;
  /** Seconds lost against the best possible option. */
  loss: number;
  isPlain: boolean;
  /** At full speed from a hover, starting at time 0. */
  fastest?: Chain;
}

/** A way to fly a route beside, above or below its line. */
interface Detour {
  /** In lane widths. */
  right: number;
  up: number;
  /** Step out of line at the very ends, as a vehicle must when its neighbours box it in. */
  steep: boolean;
  /** Roughly the seconds that it costs. */
  penalty: number;
}

const ROLLING = -1;
const MAX_TRIALS = 1500;
const MAX_WAIT = 300;
const ALTERNATIVE_ROUTES = 3;
/** With an arrival time, a vehicle flies no slower than this share of its top speed, and waits at the start instead. */
const SLOWEST_SHARE = 0.4;

/** Keeping right costs less than keeping left, so that two vehicles that meet head on choose opposite sides. */
const LANES = [0, 1, 2, -1, 4, -3, 8];
const LAYERS = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 8, -8];

const DETOURS: Detour[] = LAYERS.flatMap((up) => [
  ...LANES.map((right) => {
    const sideways = right >= 0 ? 0.3 * right : 0.4 - 0.4 * right;
    return { right, up, steep: false, penalty: sideways + 0.35 * Math.abs(up) + (up < 0 ? 0.05 : 0) };
  }),
  ...[0, 1, -1].map((right) => ({ right, up, steep: true, penalty: 3 + 1.5 * (Math.abs(up) + Math.abs(right)) })),
])
  .filter(({ right, up, steep }) => right !== 0 || up !== 0 || !steep)
  .sort((a, b) => a.penalty - b.penalty);

/** The waypoints of a route with its middle moved aside. The ends stay where they are. */
function withDetour(points: Vec3[], { right, up, steep }: Detour, width: number, limits: Envelope): Vec3[] {
  if (right === 0 && up === 0) return points;
  const last = points.length - 1;
  const rampLength =
    (Math.abs(up) * width * limits.speed) / Math.min(limits.climb, limits.descent) + 3 * Math.abs(right) * width;
  const rampEnd = (end: Vec3, toward: Vec3): Vec3 =>
    lerp(end, toward, steep ? 0 : Math.min(0.35, rampLength / (distance(end, toward) || 1)));
  const middle = [rampEnd(points[0], points[1]), ...points.slice(1, last), rampEnd(points[last], points[last - 1])];
  const moved = middle.map((point, i) => {
    const yaw = yawBetween(points[Math.max(0, i - 1)], points[Math.min(last, i + 1)]);
    return add(point, rotate([0, -right * width, up * width], yaw));
  });
  return [points[0], ...moved, points[last]];
}

export function scheduleRotor(request: PlanRequest<Multirotor>, surroundings: Surroundings): PlanResult {
  const staying = stayingDown(request);
  if (staying && !surroundings.conflictOf?.(request.vehicle, staying.trajectory)) return { plan: staying };
  let failure: Failure = request.mustLeave ? "blocked" : "no-route";
  // The current trajectory may lead into an obstacle that has become known since it was granted.
  const canFlyOut = !firstViolation(
    surroundings.router.world,
    remainder(request.current, Math.max(request.earliest, request.current.start)),
    request.vehicle,
  );
  for (const departure of departures({ ...request, onward: request.onward && canFlyOut }).filter(
    ({ leg }) => leg || canFlyOut,
  )) {
    for (const count of [1, ALTERNATIVE_ROUTES]) {
      const ends = [departure.approach.endPosition, request.goal];
      const routes = rotorRoutes(surroundings.router, request.vehicle, ends, surroundings.rules.separation, count);
      const fresh = count === 1 ? routes : routes.slice(1);
      const result = new RotorSearch(request, surroundings, departure).run(fresh);
      if (result.plan) return result;
      if (failure === "no-route") failure = result.failure;
      if (routes.length === 0 || request.isHurried?.()) break;
    }
  }
  return { failure };
}

/** Cancels a take-off that has not begun. Any route from the ground would go up, and come down again. */
function stayingDown({ vehicle, current, earliest, goal }: PlanRequest<Multirotor>): Plan | undefined {
  const state = current.stateAt(earliest);
  if (current.end <= earliest || goal[2] >= GROUND_LEVEL || !isStill(state) || distance(state.position, goal) > 1e-6)
    return undefined;
  const leg = { start: earliest, to: state.position, speed: vehicle.type.limits.speed };
  const trajectory = flyLeg(current, leg, undefined, vehicle.type.limits);
  const route = { method: "direct", points: [goal, goal], cost: 0 } satisfies Route;
  return { instruction: { kind: "legs", legs: [leg] }, trajectory, arrival: trajectory.end, route };
}

/** A little past the shortest stop, which leaves the move some of its limits for steering. */
export function stoppingPoint({ vehicle, current, earliest }: PlanRequest<Multirotor>): Vec3 {
  const state = current.stateAt(earliest);
  // A racing vehicle exceeds the limits that stops are planned in, so it finishes its race.
  if (vehicle.type.statedLimits && brokenLimit(envelopeOf(remainder(current, earliest)), vehicle.type.limits, 0.01))
    return current.endPosition;
  const overrun = isStill(state) ? 0 : Math.min(0.1, 0.2 / norm(state.velocity));
  const [x, y, z] = add(planBrake(state, vehicle.type.limits).endPosition, scale(state.velocity, overrun));
  return [x, y, Math.max(0, z)];
}

function departures(request: PlanRequest<Multirotor>): Departure[] {
  const { current, earliest } = request;
  const flownOut = { approach: current };
  if (request.onward || current.end <= earliest) return [flownOut];
  const { limits } = request.vehicle.type;
  const leg = { start: earliest, to: stoppingPoint(request), speed: limits.speed };
  const approach = flyLeg(current, leg, undefined, limits);
  return [
    ...(brokenLimit(envelopeOf(approach), limits) ? [] : [{ approach, leg }]),
    ...(request.mustLeave ? [] : [flownOut]),
  ];
}

/** A best-first search over routes, detours and waits, for the first option without a conflict. */
class RotorSearch {
  private readonly origin: Vec3;
  /** When the vehicle could set off from a hover at the origin. */
  private readonly ready: number;
  /** Vehicles found to be standing still. Lines through them are rejected before the costly timing. */
  private readonly parked: { position: Vec3; distance: number }[] = [];

  constructor(
    private readonly request: PlanRequest<Multirotor>,
    private readonly surroundings: Surroundings,
    private readonly departure: Departure,
  ) {
    this.origin = departure.approach.endPosition;
    this.ready = Math.max(request.earliest, departure.approach.end + DWELL);
  }

  run(routes: Route[]): PlanResult {
    const { request, departure } = this;
    const queue = new TinyQueue(
      routes.flatMap((route) => this.optionsOn(route, routes[0])),
      (a, b) => a.loss - b.loss,
    );
    const canStop = !departure.leg || this.isClear(departure.approach);
    let failure: Failure = "no-route";
    for (let trial = 0, option = queue.pop(); option && trial < MAX_TRIALS; trial++, option = queue.pop()) {
      if (!option.fastest && !option.isPlain && request.isHurried?.()) continue;
      const chain = option.wait === ROLLING ? this.rolling(option) : canStop ? this.fromHover(option) : undefined;
      if (chain === "too-late" && option.isPlain) failure = chain;
      const plan = typeof chain === "object" ? this.planOf(chain, option.route) : undefined;
      const conflict = plan && this.surroundings.conflictOf?.(request.vehicle, plan.trajectory);
      if (plan && !conflict) return { plan };
      if (conflict && conflict.claim.trajectory.end <= this.ready) {
        this.parked.push({ position: conflict.claim.trajectory.endPosition, distance: conflict.distance });
      }
      if (conflict && (failure === "no-route" || option.isPlain)) failure = "blocked";

      if (option.wait === ROLLING) queue.push({ ...option, wait: 0, loss: option.loss + 2 });
      else if (plan && conflict && !isParked(conflict) && conflict.time > this.ready && option.wait < MAX_WAIT) {
        // Traffic that crosses the goal after the arrival must be waited out altogether.
        const longer = Math.max(0.4 + 0.15 * option.wait, conflict.time - plan.arrival);
        const wait = Math.max(option.wait, (chain as Chain).legs[0].start - this.ready) + longer;
        queue.push({ ...option, wait, loss: option.loss + longer });
      }
    }
    return { failure };
  }

  private optionsOn(route: Route, best: Route): Option[] {
    const { vehicle, goal, arriveAt, earliest } = this.request;
    const { limits } = vehicle.type;
    const width = laneWidth(this.surroundings.rules.separation, vehicle);
    const wait = arriveAt === undefined && this.departure.approach.end > earliest ? ROLLING : 0;
    const detours = this.surroundings.conflictOf && !this.request.isExact ? DETOURS : DETOURS.slice(0, 1);
    return detours.map((detour, i) => ({
      route,
      waypoints: () =>
        [...withDetour(route.points, detour, width, limits), goal].filter(
          (point, k) => k > 0 || distance(point, this.origin) > 1e-9,
        ),
      wait,
      loss: detour.penalty + (route.cost - best.cost) / limits.speed,
      isPlain: i === 0 && route === best,
    }));
  }

  private isClear(move: Trajectory): boolean {
    const { clearance, margin, profile } = this.request.vehicle;
    const clearances = { clearance: clearance + PLANNING_SLACK / 4, margin: margin + PLANNING_SLACK / 4, profile };
    return !firstViolation(this.surroundings.router.world, move, clearances);
  }

  private fit(option: Option, before: Trajectory, starts: number[], speed: number): Chain | undefined {
    const { vehicle } = this.request;
    const waypoints = option.waypoints();
    // The straight lines are far cheaper to test than the moves along them.
    const between = waypoints.slice(0, -1);
    const { world } = this.surroundings.router;
    const line = [this.origin, ...waypoints];
    if (this.parked.some(({ position, distance }) => distanceToPath(position, line) < 0.9 * distance)) return undefined;
    if (
      !between.every(
        (point, i) => world.isClear(between[i - 1] ?? point, point, planningClearances(vehicle)) || option.isPlain,
      )
    )
      return undefined;
    const { limits } = vehicle.type;
    return fitChain({
      before,
      starts,
      previous: this.departure.leg?.to,
      waypoints,
      speed,
      limits,
      isReal: vehicle.profile !== undefined,
      isClear: (move) => this.isClear(move),
    });
  }

  private rolling(option: Option): Chain | undefined {
    const { approach, leg } = this.departure;
    const { flyBy } = this.request;
    // A corner is cut by about half of what is left to fly when the next move begins.
    const isNearEnough = (start: number): boolean =>
      !flyBy || distance(approach.positionAt(start), this.origin) <= 2 * flyBy.within;
    const starts = switchTimes(approach, this.request.earliest).filter(isNearEnough);
    const chain = this.fit(
      option,
      approach,
      leg ? [leg.start, ...starts] : starts,
      this.request.vehicle.type.limits.speed,
    );
    return chain && (!leg || chain.legs[0].start === leg.start || this.isClear(approach)) ? chain : undefined;
  }

  private fromHover(option: Option): Chain | "too-late" | undefined {
    const { arriveAt, vehicle } = this.request;
    const top = vehicle.type.limits.speed;
    const atSpeed = (speed: number): Chain | undefined =>
      this.fit(option, Trajectory.resting(this.origin, 0), [0], speed);
    option.fastest ??= atSpeed(top);
    let chain = option.fastest;
    if (!chain || arriveAt === undefined) return chain && delayedChain(chain, this.ready + option.wait);

    const allowed = arriveAt - this.ready - option.wait;
    if (chain.trajectory.duration > allowed) return "too-late";
    // Slowing in proportion never overshoots by much, and whatever time is left over is spent at the start.
    for (
      let round = 0, speed = top;
      round < 3 && allowed - chain.trajectory.duration > 0.3 && speed > SLOWEST_SHARE * top;
      round++
    ) {
      speed = Math.max(SLOWEST_SHARE * top, (speed * chain.trajectory.duration) / allowed);
      const slower = atSpeed(speed);
      if (!slower || slower.trajectory.duration > allowed) break;
      chain = slower;
    }
    return delayedChain(chain, arriveAt - chain.trajectory.duration);
  }

  private planOf(chain: Chain, route: Route): Plan {
    const { approach, leg } = this.departure;
    const legs = leg ? [leg, ...chain.legs] : chain.legs;
    const trajectory = leg ? splice([approach, chain.trajectory]) : chain.trajectory;
    return { instruction: { kind: "legs", legs }, trajectory, arrival: trajectory.end, route };
  }
}
