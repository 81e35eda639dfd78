import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { add, lerp, norm, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Report } from "../../shared/protocol/messages.ts";
import { flownAt } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { overrunFrom } from "../../shared/vehicle/autopilot-profile.ts";
import { driftAfter, NAVIGATION_FAULTS } from "../../shared/vehicle/navigation-drift.ts";
import type { Operations } from "./operations.ts";

/** Where a vehicle may be outside its reservations: within `reach` of the convex hull of `points`, or below that. */
export interface Hazard {
  points: Vec3[];
  /** In metres: `reach` is horizontal, and `rise` is upward. */
  reach: number;
  rise: number;
  /** Metres by which the hazard may change before its keep-out zone is moved. */
  slack: number;
  why: string;
}

/** Seconds of a vehicle's flight that the others avoid: about the time that they need to be told and to turn. */
const LOOK_AHEAD = 3;
/** In metres: the room kept round a piloted vehicle, and the slack of a zone round one that moves. */
const [PILOT_REACH, ZONE_SLACK] = [3, 1.5];
/** A real vehicle's agent is presumed dead after this many missed reports, plus this many seconds of jitter. */
const [MISSED_REPORTS, JITTER] = [3, 0.1];
/**
 * A safety factor on the estimated overrun, for wind and for an airframe that responds more slowly than its autopilot.
 */
const OVERRUN_ALLOWANCE = 1.2;
/** How many margins a real vehicle must be off before it counts as no longer following its trajectory. */
const OFF_TRACK_MARGINS = 2;

const ahead = ({ position, velocity }: Report): Vec3[] => [position, add(position, scale(velocity, LOOK_AHEAD))];

const timesBetween = (from: number, until: number): number[] =>
  Array.from({ length: 7 }, (_, i) => from + ((until - from) * i) / 6);

/** Every known reason why a vehicle may be off its reservations. */
export function hazardsOf(vehicle: Vehicle, operations: Operations): Hazard[] {
  const { fleet, ledger, clock } = operations;
  const { report } = fleet.contactOf(vehicle);
  const flights = ledger.reservationsOf(vehicle).map((held) => flownAt(held, clock.now() + LOOK_AHEAD));
  const hazards = [
    report && navigationHazard(vehicle, report, flights, operations),
    report && takeoverHazard(vehicle, report, operations),
    vehicle.profile && !report?.autopilot?.piloted ? silenceHazard(vehicle, flights, operations) : undefined,
  ];
  return hazards.filter((hazard) => hazard !== undefined);
}

function takeoverHazard(vehicle: Vehicle, report: Report, { fleet }: Operations): Hazard | undefined {
  const { autopilot } = report;
  if (!autopilot || report.motorsStopped) return undefined;
  const moving = { points: ahead(report), reach: PILOT_REACH, rise: PILOT_REACH, slack: ZONE_SLACK };
  const { piloted, failsafe, returnsTo } = autopilot;
  if (piloted) {
    const why = `${vehicle.id}, which ${failsafe ? "its autopilot's failsafe" : "a pilot"} has,`;
    return { ...moving, points: returnsTo ? [...moving.points, returnsTo] : moving.points, why };
  }
  const isOffTrack = autopilot.armed && (fleet.trackingErrorOf(vehicle) ?? 0) > OFF_TRACK_MARGINS * vehicle.margin;
  return isOffTrack
    ? { ...moving, reach: vehicle.margin, rise: vehicle.margin, why: `${vehicle.id}, which is off its trajectory,` }
    : undefined;
}

/** The margin of a vehicle that has lost its position fix grows for as long as it flies. Its height is still known. */
function navigationHazard(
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
  // A vehicle that has since fallen silent is assumed to be down some time after its landing should have ended.
  const downAt = report.failsafe ? Math.max(...flights.map(({ end }) => end), report.time) + 2 * LOOK_AHEAD : Infinity;
  const flown = seconds + (isDown ? 0 : Math.min(now + LOOK_AHEAD, downAt) - report.time);
  const wind = vehicle.profile && norm(planner.wind.mean) + planner.wind.gust;
  const planned = isDown ? [now] : timesBetween(now, now + LOOK_AHEAD);
  return {
    points: [report.position, ...flights.flatMap((flight) => planned.map((time) => flight.positionAt(time)))],
    reach: vehicle.margin + driftAfter(flown, fault, vehicle.type, wind),
    rise: vehicle.margin,
    slack: isDown ? 0 : ZONE_SLACK,
    why: `${vehicle.id}, which may be adrift as ${NAVIGATION_FAULTS[fault]},`,
  };
}

/**
 * A silent vehicle may only have lost its link, and then it keeps to its reservations. If its agent has died, it did so
 * soon after its last message, and the autopilot has stopped it within its overrun.
 */
function silenceHazard(
  vehicle: Vehicle,
  flights: Trajectory[],
  { fleet, planner, ledger }: Operations,
): Hazard | undefined {
  const { report, lastHeard, latency } = fleet.contactOf(vehicle);
  const patience = MISSED_REPORTS / planner.rules.reportRate + JITTER;
  const { profile, margin } = vehicle;
  if (!profile || flights.length === 0 || fleet.silenceOf(vehicle) <= patience) return undefined;
  const why = `${vehicle.id}, which is silent and may have stopped,`;
  const still = { reach: margin, rise: margin, slack: 0, why };
  // A vehicle that this coordinator has never heard may have stopped anywhere along its reservations.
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
