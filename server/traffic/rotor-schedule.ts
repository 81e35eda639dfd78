import TinyQueue from "tinyqueue";
import { add, distance, distanceToPath, norm, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { isStill, planBrake } from "../../shared/motion/move.ts";
import { flyLeg, type Leg } from "../../shared/motion/move-chain.ts";
import { remainder, splice } from "../../shared/trajectory/editing.ts";
import { brokenLimit, envelopeOf } from "../../shared/trajectory/envelope.ts";
import { GROUND_LEVEL, Trajectory } from "../../shared/trajectory/trajectory.ts";
import { PLANNING_SLACK, planningBerth } from "../airspace/occupant.ts";
import type { Route } from "../routes/router.ts";
import type { Multirotor } from "../scenario/scenario.ts";
import { firstTrespass } from "../world/trespass.ts";
import { DETOURS, withDetour } from "./detours.ts";
import { type Chain, DWELL, delayedChain, fitChain, switchTimes } from "./leg-fitting.ts";
import { rotorRoutes } from "./rotor-route.ts";
import {
  type Failure,
  isParked,
  laneWidth,
  type Plan,
  type Surroundings,
  type Timetable,
  type Trip,
} from "./timetable.ts";

/** How a trip begins: `approach` ends in a hover where the route starts. A `leg` is needed to fly it, or it is flown already. */
interface Departure {
  approach: Trajectory;
  leg?: Leg;
}

/** One way to fly the trip, and how long to wait before setting off on it. */
interface Option {
  route: Route;
  waypoints(): Vec3[];
  /** Seconds, or `ROLLING` to go on without stopping. */
  wait: number;
  /** Seconds lost against the best conceivable. */
  loss: number;
  isPlain: boolean;
  /** At full speed from a hover, starting at time 0. */
  fastest?: Chain;
}

const ROLLING = -1;
const MAX_TRIALS = 1500;
const MAX_WAIT = 300;
const ALTERNATIVE_ROUTES = 3;
/** A timed trip flies no slower than this share of its top speed, and waits at the start instead. */
const SLOWEST_SHARE = 0.4;

export function scheduleRotor(trip: Trip<Multirotor>, surroundings: Surroundings): Timetable {
  const staying = stayingDown(trip);
  if (staying && !surroundings.conflictOf?.(trip.vehicle, staying.trajectory)) return { plan: staying };
  let failure: Failure = trip.mustLeave ? "blocked" : "no-route";
  // What it flies now may lead into something that has become known since it was granted.
  const canFlyOut = !firstTrespass(
    surroundings.router.world,
    remainder(trip.current, Math.max(trip.earliest, trip.current.start)),
    trip.vehicle,
  );
  for (const departure of departures({ ...trip, onward: trip.onward && canFlyOut }).filter(
    ({ leg }) => leg || canFlyOut,
  )) {
    for (const count of [1, ALTERNATIVE_ROUTES]) {
      const ends = [departure.approach.endPosition, trip.goal];
      const routes = rotorRoutes(surroundings.router, trip.vehicle, ends, surroundings.rules.separation, count);
      const fresh = count === 1 ? routes : routes.slice(1);
      const result = new RotorSearch(trip, surroundings, departure).run(fresh);
      if (result.plan) return result;
      if (failure === "no-route") failure = result.failure;
      if (routes.length === 0 || trip.isHurried?.()) break;
    }
  }
  return { failure };
}

/** Calls off a take-off that has yet to happen. Any route from the ground would go up, and come down again. */
function stayingDown({ vehicle, current, earliest, goal }: Trip<Multirotor>): Plan | undefined {
  const state = current.stateAt(earliest);
  if (current.end <= earliest || goal[2] >= GROUND_LEVEL || !isStill(state) || distance(state.position, goal) > 1e-6)
    return undefined;
  const leg = { start: earliest, to: state.position, speed: vehicle.type.limits.speed };
  const trajectory = flyLeg(current, leg, undefined, vehicle.type.limits);
  const route = { method: "direct", points: [goal, goal], cost: 0 } satisfies Route;
  return { instruction: { kind: "legs", legs: [leg] }, trajectory, arrival: trajectory.end, route };
}

/** A little past the shortest stop, which leaves the move some of its limits for steering. */
export function stoppingPoint({ vehicle, current, earliest }: Trip<Multirotor>): Vec3 {
  const state = current.stateAt(earliest);
  // A racer is beyond the limits that a stop is planned in, so it flies out its race.
  if (vehicle.type.statedLimits && brokenLimit(envelopeOf(remainder(current, earliest)), vehicle.type.limits, 0.01))
    return current.endPosition;
  const overrun = isStill(state) ? 0 : Math.min(0.1, 0.2 / norm(state.velocity));
  const [x, y, z] = add(planBrake(state, vehicle.type.limits).endPosition, scale(state.velocity, overrun));
  return [x, y, Math.max(0, z)];
}

function departures(trip: Trip<Multirotor>): Departure[] {
  const { current, earliest } = trip;
  const flownOut = { approach: current };
  if (trip.onward || current.end <= earliest) return [flownOut];
  const { limits } = trip.vehicle.type;
  const leg = { start: earliest, to: stoppingPoint(trip), speed: limits.speed };
  const approach = flyLeg(current, leg, undefined, limits);
  return [
    ...(brokenLimit(envelopeOf(approach), limits) ? [] : [{ approach, leg }]),
    ...(trip.mustLeave ? [] : [flownOut]),
  ];
}

/** A best-first search over routes, detours and waits, for the first that nothing is in the way of. */
class RotorSearch {
  private readonly origin: Vec3;
  /** When the vehicle could set off from a hover at the origin. */
  private readonly ready: number;
  /** Vehicles found to be standing still. Lines through them are not worth the work of timing. */
  private readonly parked: { position: Vec3; distance: number }[] = [];

  constructor(
    private readonly trip: Trip<Multirotor>,
    private readonly surroundings: Surroundings,
    private readonly departure: Departure,
  ) {
    this.origin = departure.approach.endPosition;
    this.ready = Math.max(trip.earliest, departure.approach.end + DWELL);
  }

  run(routes: Route[]): Timetable {
    const { trip, departure } = this;
    const queue = new TinyQueue(
      routes.flatMap((route) => this.optionsOn(route, routes[0])),
      (a, b) => a.loss - b.loss,
    );
    const canStop = !departure.leg || this.isClear(departure.approach);
    let failure: Failure = "no-route";
    for (let trial = 0, option = queue.pop(); option && trial < MAX_TRIALS; trial++, option = queue.pop()) {
      if (!option.fastest && !option.isPlain && trip.isHurried?.()) continue;
      const chain = option.wait === ROLLING ? this.rolling(option) : canStop ? this.fromHover(option) : undefined;
      if (chain === "too-late" && option.isPlain) failure = chain;
      const plan = typeof chain === "object" ? this.planOf(chain, option.route) : undefined;
      const conflict = plan && this.surroundings.conflictOf?.(trip.vehicle, plan.trajectory);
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
    const { vehicle, goal, arriveAt, earliest } = this.trip;
    const { limits } = vehicle.type;
    const width = laneWidth(this.surroundings.rules.separation, vehicle);
    const wait = arriveAt === undefined && this.departure.approach.end > earliest ? ROLLING : 0;
    const detours = this.surroundings.conflictOf && !this.trip.isExact ? DETOURS : DETOURS.slice(0, 1);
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
    const { clearance, margin, profile } = this.trip.vehicle;
    const berth = { clearance: clearance + PLANNING_SLACK / 4, margin: margin + PLANNING_SLACK / 4, profile };
    return !firstTrespass(this.surroundings.router.world, move, berth);
  }

  private fit(option: Option, before: Trajectory, starts: number[], speed: number): Chain | undefined {
    const { vehicle } = this.trip;
    const waypoints = option.waypoints();
    // The straight lines are far cheaper to test than the moves along them.
    const between = waypoints.slice(0, -1);
    const { world } = this.surroundings.router;
    const line = [this.origin, ...waypoints];
    if (this.parked.some(({ position, distance }) => distanceToPath(position, line) < 0.9 * distance)) return undefined;
    if (
      !between.every(
        (point, i) => world.isClear(between[i - 1] ?? point, point, planningBerth(vehicle)) || option.isPlain,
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
    const { flyBy } = this.trip;
    // A corner is cut by about half of what is left to fly when the next move begins.
    const isNearEnough = (start: number): boolean =>
      !flyBy || distance(approach.positionAt(start), this.origin) <= 2 * flyBy.within;
    const starts = switchTimes(approach, this.trip.earliest).filter(isNearEnough);
    const chain = this.fit(
      option,
      approach,
      leg ? [leg.start, ...starts] : starts,
      this.trip.vehicle.type.limits.speed,
    );
    return chain && (!leg || chain.legs[0].start === leg.start || this.isClear(approach)) ? chain : undefined;
  }

  private fromHover(option: Option): Chain | "too-late" | undefined {
    const { arriveAt, vehicle } = this.trip;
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
