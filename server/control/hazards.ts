import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { add, lerp, norm, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Report } from "../../shared/protocol/messages.ts";
import { flownAt } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { overrunFrom } from "../../shared/vehicle/autopilot-profile.ts";
import { driftAfter, NAVIGATION_FAULTS } from "../../shared/vehicle/navigation-drift.ts";
import type { Operations } from "./operations.ts";

/** Where a vehicle may be although its reservations do not say so: within `reach` of the hull of `points`, or below that. */
export interface Hazard {
  points: Vec3[];
  /** In metres, level and upward. */
  reach: number;
  rise: number;
  /** Metres by which it may change before the zone round it is moved. */
  play: number;
  why: string;
}

/** The seconds of a vehicle's flight that the others avoid, which is about what they need to be told and to turn. */
const FORESIGHT = 3;
/** Metres that are added round a vehicle that a pilot flies, and of play round one that moves. */
const [PILOT_REACH, PLAY] = [3, 1.5];
/** Reports that a real vehicle may miss, and seconds besides, before its agent is taken to have died. */
const [MISSED_REPORTS, JITTER] = [3, 0.1];
/** The share by which an overrun may pass the reckoning, for wind and for an airframe that is slower than its autopilot. */
const OVERRUN_ALLOWANCE = 1.2;
/** How many margins a real vehicle must be off before it counts as no longer following its trajectory. */
const ASTRAY = 2;

const ahead = ({ position, velocity }: Report): Vec3[] => [position, add(position, scale(velocity, FORESIGHT))];

const timesBetween = (from: number, until: number): number[] =>
  Array.from({ length: 7 }, (_, i) => from + ((until - from) * i) / 6);

/** All that is known against a vehicle's being on its reservations. */
export function hazardsOf(vehicle: Vehicle, operations: Operations): Hazard[] {
  const { fleet, ledger, clock } = operations;
  const { report } = fleet.contactOf(vehicle);
  const flights = ledger.reservationsOf(vehicle).map((held) => flownAt(held, clock.now() + FORESIGHT));
  const hazards = [
    report && uncertainty(vehicle, report, flights, operations),
    report && takeover(vehicle, report, operations),
    vehicle.profile && !report?.autopilot?.piloted ? silence(vehicle, flights, operations) : undefined,
  ];
  return hazards.filter((hazard) => hazard !== undefined);
}

function takeover(vehicle: Vehicle, report: Report, { fleet }: Operations): Hazard | undefined {
  const { autopilot } = report;
  if (!autopilot || report.motorsStopped) return undefined;
  const moving = { points: ahead(report), reach: PILOT_REACH, rise: PILOT_REACH, play: PLAY };
  const { piloted, failsafe, returnsTo } = autopilot;
  if (piloted) {
    const why = `${vehicle.id}, which ${failsafe ? "its autopilot's failsafe" : "a pilot"} has,`;
    return { ...moving, points: returnsTo ? [...moving.points, returnsTo] : moving.points, why };
  }
  const isAstray = autopilot.armed && (fleet.trackingErrorOf(vehicle) ?? 0) > ASTRAY * vehicle.margin;
  return isAstray
    ? { ...moving, reach: vehicle.margin, rise: vehicle.margin, why: `${vehicle.id}, which is off its trajectory,` }
    : undefined;
}

/** The margin of a vehicle that has no position grows for as long as it flies. Its height is still known. */
function uncertainty(
  vehicle: Vehicle,
  report: Report,
  flights: Trajectory[],
  operations: Operations,
): Hazard | undefined {
  const { fleet, planner, clock } = operations;
  if (!report.navigation) return undefined;
  const { fault, seconds } = report.navigation;
  const now = clock.now();
  const isDown = fleet.isOnGround(vehicle);
  // One that has since fallen silent is taken to be down some time after its landing should be over.
  const downAt = report.failsafe ? Math.max(...flights.map(({ end }) => end), report.time) + 2 * FORESIGHT : Infinity;
  const flown = seconds + (isDown ? 0 : Math.min(now + FORESIGHT, downAt) - report.time);
  const wind = vehicle.profile && norm(planner.wind.mean) + planner.wind.gust;
  const planned = isDown ? [] : timesBetween(now, now + FORESIGHT);
  return {
    points: [report.position, ...flights.flatMap((flight) => planned.map((time) => flight.positionAt(time)))],
    reach: vehicle.margin + driftAfter(flown, fault, vehicle.type, wind),
    rise: vehicle.margin,
    play: isDown ? 0 : PLAY,
    why: `${vehicle.id}, which may be adrift as ${NAVIGATION_FAULTS[fault]},`,
  };
}

/**
 * A silent vehicle may only have lost its link, and then it keeps to its reservations. If its agent has died, it did so
 * soon after its last message, and the autopilot has stopped it within its overrun.
 */
function silence(vehicle: Vehicle, flights: Trajectory[], { fleet, planner, ledger }: Operations): Hazard | undefined {
  const { report, lastHeard, latency } = fleet.contactOf(vehicle);
  const patience = MISSED_REPORTS / planner.rules.reportRate + JITTER;
  const { profile, margin } = vehicle;
  if (!profile || flights.length === 0 || fleet.silenceOf(vehicle) <= patience) return undefined;
  const why = `${vehicle.id}, which is silent and may have stopped,`;
  const still = { reach: margin, rise: margin, play: 0, why };
  // One that has not spoken to this coordinator may have stopped anywhere along what it was granted.
  const times = (flight: Trajectory): number[] =>
    lastHeard > -Infinity
      ? timesBetween(lastHeard - latency, lastHeard + patience)
      : timesBetween(flight.start, flight.end);
  const states = flights.flatMap((flight) => times(flight).map((time) => flight.stateAt(time)));
  const staysDown = ledger
    .reservationsOf(vehicle)
    .every(({ flight }) => flight.tail.kind === "ground" && (!report || flight.end <= report.time));
  if (staysDown && (!report || fleet.isOnGround(vehicle))) return undefined;
  const points = states.flatMap((state) => [
    state.position,
    lerp(state.position, overrunFrom(state, profile), OVERRUN_ALLOWANCE),
  ]);
  return { ...still, points: report ? [report.position, ...points] : points };
}
