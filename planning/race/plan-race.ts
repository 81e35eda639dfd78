import { toRadians, wrapAngle, yawBetween } from "../../shared/geometry/angle.ts";
import { distance, hypot, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Effects } from "../../shared/show/effects.ts";
import { RotorThrusts } from "../../shared/spline/rotor-thrusts.ts";
import { stretchFor } from "../../shared/spline/smooth-line.ts";
import { CHANNELS } from "../../shared/spline/uniform-spline.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import { envelopeOf } from "../../shared/trajectory/envelope.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { GRAVITY, yawAuthorityOf } from "../../shared/vehicle/airframe.ts";
import { type Gate, hoopDistance, passesGate } from "../../shared/world/gate.ts";
import { isFlyable } from "../airspace/flyability.ts";
import { type Multirotor, planningClearances } from "../airspace/vehicle.ts";
import type { Router } from "../routes/router.ts";
import type { PrecomputedFlight } from "../schedules/precomputed-flight.ts";
import { firstViolation } from "../world/violation.ts";
import type { Wind } from "../world/wind.ts";
import { courseLine } from "./course-line.ts";
import { headingExcess, RaceFit, type RaceProblem, sizeOf } from "./race-fit.ts";

export interface RaceCourse {
  gates: Gate[];
  to: Vec3;
  heading?: "fixed" | "velocity";
  headingTolerance?: number;
  speed?: number;
  acceleration?: number;
}

/** Why no race could be planned, and at which gate if one is at fault. The finish counts as one more gate. */
export interface RaceFault {
  gate?: number;
  reason: string;
}

/** The share of a rotor's range that is left for feedback in still air, and more for each m/s of gust. */
const [RESERVE, GUST_RESERVE] = [0.02, 0.004];
/** Metres beyond the tracking error that the fit aims to keep from a hoop. */
export const HOOP_SLACK = 0.02;
/** The level speed, in m/s, from which the heading is held to the velocity's. */
const HEADING_SPEED = 1;
const SAMPLES_PER_SPAN = 24;
const DEFAULT_TOLERANCE = 10;
/**
 * A fit can end in a poor local minimum. It is then restarted with these shares of the acceleration, which give it more
 * knots.
 */
const ACCELERATION_SHARES = [1, 0.55, 0.3, 0.12];

/** The quickest flight from rest at `start` through the gates, past the finish and to a hover. */
export function planRace(
  vehicle: Multirotor,
  start: Vec3,
  course: RaceCourse,
  { router, wind, keepOff }: { router: Router; wind: Wind; keepOff: RaceProblem["keepOff"] },
): PrecomputedFlight | RaceFault {
  const { airframe, trackingError, limits: lowered, statedLimits: stated = lowered } = vehicle.type;
  const { gates, speed = Infinity, acceleration = Infinity } = course;
  const clearances = planningClearances(vehicle);
  const room = trackingError + HOOP_SLACK;
  const line = courseLine(start, gates, course.to, room, (from, to) =>
    router.routes({ from, to, clearances, comfort: clearances.clearance + 1 }, 1)[0]?.points.slice(1, -1),
  );
  if (typeof line === "number") return { gate: line, reason: "no route leads to it" };

  const followsVelocity = course.heading === "velocity";
  const tolerance = toRadians(course.headingTolerance ?? DEFAULT_TOLERANCE);
  const ahead = line.corners.find((corner) => planarDistance(corner, start) > 0.5);
  const turn = followsVelocity && ahead ? wrapAngle(yawBetween(start, ahead) - vehicle.yaw) : 0;
  const reserve = airframe ? (airframe.maxThrust - airframe.minThrust) * (RESERVE + GUST_RESERVE * wind.gust) : 0;
  const problem: RaceProblem = {
    line,
    gates,
    room,
    limits: stated,
    caps: { speed, acceleration },
    airframe: airframe && {
      ...airframe,
      minThrust: airframe.minThrust + reserve,
      maxThrust: airframe.maxThrust - reserve,
    },
    wind: wind.mean,
    yaw: vehicle.yaw + (Math.abs(turn) > tolerance ? turn : 0),
    followsVelocity,
    tolerance,
    world: router.world,
    clearances,
    keepOff,
  };
  const most = Math.min(
    acceleration,
    stated.acceleration,
    airframe ? Math.sqrt(((4 * airframe.maxThrust) / airframe.mass) ** 2 - GRAVITY ** 2) : Infinity,
    1.5 * GRAVITY,
  );
  let lastFault: RaceFault | undefined;
  for (const share of ACCELERATION_SHARES) {
    const attempt = { ...problem, caps: { speed, acceleration: share < 1 ? share * most : acceleration } };
    const fit = new RaceFit(attempt);
    for (const _ of fit.solve()) {
      const { step } = fit.spline;
      const fault = slowUntilFlyable(fit, attempt, vehicle) ?? faultOf(fit, attempt, vehicle, course.to);
      if (!fault) return routineOf(fit, attempt, vehicle);
      if (fault.gate !== undefined || !lastFault) lastFault = fault;
      fit.spline.step = step;
    }
  }
  return lastFault as RaceFault;
}

/** Calls `visit` at fine, even steps, with the rotors solved for each. */
function sweep(
  { spline }: RaceFit,
  { airframe, wind }: RaceProblem,
  visit: (parameter: number, heading: number, rotors?: RotorThrusts) => void,
): void {
  const rotors = airframe && new RotorThrusts(airframe, wind);
  for (let sample = 0, drift = 0; sample <= spline.spans * SAMPLES_PER_SPAN; sample++) {
    const jet = spline.sample(sample / SAMPLES_PER_SPAN);
    rotors?.solve(jet, drift);
    drift += ((rotors?.coning ?? 0) * spline.step) / SAMPLES_PER_SPAN;
    visit(sample / SAMPLES_PER_SPAN, rotors?.heading ?? jet[3], rotors);
  }
}

/**
 * Slows the result until it is flyable, since the fit's bounds are soft. The same path flown more slowly needs less of
 * every limit.
 */
function slowUntilFlyable(fit: RaceFit, problem: RaceProblem, { type }: Multirotor): RaceFault | undefined {
  const { spline } = fit;
  const { airframe, limits, caps } = problem;
  spline.step *= Math.max(1, stretchFor(envelopeOf(spline.toTrajectory()), limits));
  for (let tries = 0; tries < 40; tries++) {
    let isWithin = true;
    sweep(fit, problem, (_parameter, _heading, rotors) => {
      isWithin &&= sizeOf(spline.jet, 1) <= caps.speed && sizeOf(spline.jet, 2) <= caps.acceleration;
      if (rotors && airframe)
        isWithin &&= rotors.thrusts.every((thrust) => thrust >= airframe.minThrust && thrust <= airframe.maxThrust);
    });
    if (isWithin && isFlyable(type, spline.toTrajectory())) return undefined;
    spline.step *= 1.003 + 0.002 * tries;
  }
  return { reason: "its rotors cannot give it, however slowly" };
}

function faultOf(fit: RaceFit, problem: RaceProblem, vehicle: Multirotor, finish: Vec3): RaceFault | undefined {
  const { spline, passes, finishKnot } = fit;
  const { gates, world, clearances, followsVelocity, line } = problem;
  const gateAfter = (parameter: number): number => passes.filter((pass) => pass < parameter).length;
  let [passed, before] = [0, line.corners[0]];
  let fault: RaceFault | undefined;
  sweep(fit, problem, (parameter, heading) => {
    const { jet } = spline;
    const here: Vec3 = [jet[0], jet[1], jet[2]];
    const touched = gates.findIndex((gate) => !(hoopDistance(gate, here) >= vehicle.type.trackingError));
    if (touched >= 0) fault ??= { gate: touched, reason: "no line was found that keeps clear of its hoop" };
    if (passed < gates.length && passesGate(gates[passed], before, here)) passed++;
    before = here;
    const isHeld =
      parameter <= finishKnot && (!followsVelocity || hypot(jet[CHANNELS], jet[CHANNELS + 1]) >= HEADING_SPEED);
    if (isHeld && headingExcess(problem, heading, jet, 0.92) > 0)
      fault ??= {
        gate: gateAfter(parameter),
        reason: "the heading cannot be kept within its tolerance on the way there",
      };
  });
  if (passed < gates.length) return { gate: passed, reason: "no line was found that goes through it" };
  const trajectory = spline.toTrajectory();
  if (distance(trajectory.positionAt(finishKnot * spline.step), finish) > 0.03)
    return { gate: gates.length, reason: "no line was found that passes it" };
  const violation = firstViolation(world, trajectory, clearances);
  if (!violation) return fault;
  const what = violation.reason === "fence" ? "the fence or the ground" : "an obstacle or another racer";
  return {
    gate: gateAfter(violation.time / spline.step),
    reason: `no line was found there that keeps clear of ${what}`,
  };
}

function routineOf(fit: RaceFit, problem: RaceProblem, { yaw, type: { airframe } }: Multirotor): PrecomputedFlight {
  const { spline } = fit;
  const turn = Math.abs(problem.yaw - yaw);
  const prelude = turn && 1 + turn + (airframe ? Math.sqrt((6 * turn) / yawAuthorityOf(airframe)) : 0);
  const yaws: NonNullable<Effects["yaws"]> = [];
  sweep(fit, problem, (parameter, heading) => {
    if (Math.round(parameter * SAMPLES_PER_SPAN) % 6 === 0)
      yaws.push([prelude + parameter * spline.step, heading, spline.jet[CHANNELS + 3], spline.jet[2 * CHANNELS + 3]]);
  });
  const race = spline.toTrajectory();
  const trajectory = prelude ? splice([Trajectory.resting(problem.line.corners[0], 0), race.delayed(prelude)]) : race;
  return { name: "race", trajectory, effects: { yaws }, prelude };
}
