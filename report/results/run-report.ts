import type { Scenario } from "../../loader/scenario.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Decision } from "../../shared/api/mission-state.ts";
import type { Mark } from "../../shared/api/replay.ts";
import { listed } from "../../shared/listed.ts";
import type { FlightRecorder } from "../measuring/flight-recorder.ts";
import type { ObservedFlight } from "../measuring/observed-flight.ts";
import { byCause, type CutShort, describeCut } from "./cut-short.ts";
import { type MarginResult, marginsOf, marginWarnings } from "./margins.ts";
import { type DrawingResult, drawingResults, type RaceResult, raceResults } from "./mission-metrics.ts";

export interface VehicleResult {
  id: string;
  /** Whether it ended the mission at its last goal. One that was held, landed or sent home on the way did not. */
  arrived: boolean;
  arrivalTime: number | null;
  /** Metres flown. */
  distance: number;
  replans: number;
  /** How many moves it planned on board. */
  plans: number;
  /** Whether a failsafe or a command took it from the mission before the end. */
  withdrawn: boolean;
  /** Whether it never left the ground, as it was excluded or missed the start of a show. That is a warning, and no failure. */
  stayedDown: boolean;
  /** Whether the scenario made it fail. The run is not judged by its arrival. */
  failed: boolean;
  /** The furthest it strayed from its committed trajectory. */
  trackingError: number;
}

export interface RunProgress {
  /** Seconds flown. */
  time: number;
  /** The kind of the step under way, and its place from 1. */
  step?: { kind: string; number: number };
  arrived: number;
}

/** The contents of `report.json`. */
export interface RunReport {
  ok: boolean;
  /** Whether every safety rule was kept, however the mission ended. Null if none was broken, but `unknown` has spans. */
  safe: boolean | null;
  /** The commands, failsafes and pilots that kept vehicles from finishing the mission. Each is also a problem. */
  cutShort: CutShort[];
  name: string;
  seed: number;
  duration: number;
  /** Why `ok` is false. */
  problems: string[];
  /**
   * Spans in which a vehicle's position is not known. Only a recorded flight can have any, and it then does not pass.
   */
  unknown: { vehicle: string; from: number; until: number; why: string }[];
  /** Assumptions of the safety rule that did not hold, and waypoints that were moved or left out. */
  warnings: string[];
  margins: MarginResult[];
  separation: number;
  minSeparation: { distance: number | null; time: number | null; vehicles: string[] };
  /** From a vehicle's centre to the nearest obstacle's surface. Null where there is no obstacle. */
  minClearance: number | null;
  steps: { kind: string; start: number; end: number | null; arrivalSpread: number | null }[];
  races: RaceResult[];
  drawings: DrawingResult[];
  vehicles: VehicleResult[];
  decisions: Decision[];
  malformedMessages: number;
}

/** Metres that a vehicle may rise, and still count as having stayed down. */
const STAYED_DOWN_HEIGHT = 0.5;

export const round = (value: number, digits = 3): number => Number(value.toFixed(digits));
const orNull = (value: number | undefined, digits?: number): number | null =>
  value !== undefined && Number.isFinite(value) ? round(value, digits) : null;

export function buildReport(
  scenario: Scenario,
  flight: ObservedFlight,
  recorder: FlightRecorder,
  ifUnfinished = `The mission was not over by its time limit of ${scenario.timeLimit} s. If it is merely long, raise timeLimit.`,
): RunReport {
  const { state } = flight.coordinator;
  const { records, closest, interruptions } = recorder;
  // A vehicle at the goal of an early step has not arrived, and neither has one at a waypoint of an unfinished step.
  const unstarted = new Set(scenario.steps.slice(state.steps.length).flatMap((step) => step.vehicles));
  const unfinished = new Set(
    scenario.steps
      .slice(recorder.stepArrivals.length)
      .flatMap((step) => (step.definition.hasOneGoal ? [] : step.vehicles)),
  );
  const finishOf = (vehicle: Vehicle): number | undefined =>
    recorder.races.get(`${scenario.steps.findLastIndex((step) => step.vehicles.includes(vehicle))} ${vehicle.index}`)
      ?.finishedAt;
  const { unknown: spans = [] } = flight;
  const isUnknownAtEnd = (index: number): boolean =>
    spans.some((span) => span.vehicle === index && span.until >= recorder.time);
  const vehicles = records.map(
    ({ vehicle, goal, arrivalTime, flown, highest, isSettled, trackingError }): VehicleResult => {
      const { withdrawn: isOut, replans, status, reason } = state.vehicles[vehicle.index];
      const stayedDown = status === "grounded" && highest < STAYED_DOWN_HEIGHT;
      const isInterrupted = state.phase === "aborted" || interruptions.of(vehicle.index) !== undefined;
      const withdrawn = isOut && (isInterrupted || !isSettled);
      const isAtGoal =
        (isSettled || (status !== "grounded" && reason === undefined)) &&
        !(unstarted.has(vehicle) || unfinished.has(vehicle)) &&
        (!goal || arrivalTime !== undefined);
      const arrived = isAtGoal && !isInterrupted && !withdrawn && !stayedDown && !isUnknownAtEnd(vehicle.index);
      return {
        id: vehicle.id,
        arrived,
        arrivalTime: arrived ? round(finishOf(vehicle) ?? arrivalTime ?? 0) : null,
        distance: round(flown),
        replans,
        plans: flight.vehicles[vehicle.index].plans,
        withdrawn,
        stayedDown,
        failed: flight.failed.has(vehicle.index),
        trackingError: round(trackingError),
      };
    },
  );

  const unknown = spans.map(({ vehicle, from, until, why }) => ({
    vehicle: vehicles[vehicle].id,
    from: round(from),
    until: round(until),
    why,
  }));
  const incidents = safetyIncidents(scenario, recorder);
  const absent = [...vehicles.entries()].filter(
    ([, { arrived, failed, stayedDown }]) => !arrived && !failed && !stayedDown,
  );
  const cutShort = byCause(
    absent.flatMap(([index, { id }]) => {
      const interruption = interruptions.of(index);
      return interruption ? { ...interruption, id } : [];
    }),
  );
  const problems = [
    ...incidents.map(({ text }) => text),
    ...cutShort.map(describeCut),
    ...unknown.map(describeUnknown),
    ...state.failures,
  ];
  const missing = absent
    .filter(([index]) => !interruptions.of(index) && !isUnknownAtEnd(index))
    .map(([, { id }]) => id);
  const isOnHold = interruptions.isAnyHeld && cutShort.length > 0;
  if ((state.phase === "waiting" || state.phase === "running") && !isOnHold) problems.push(ifUnfinished);
  if (missing.length > 0) problems.push(`Did not arrive: ${listed(missing)}.`);
  for (const { record, race, gateTimes, finishedAt } of recorder.races.values()) {
    const { id, arrived } = vehicles[record.vehicle.index];
    if (arrived && finishedAt === undefined)
      problems.push(
        `${id} missed ${gateTimes.length < race.gates.length ? `gate ${gateTimes.length + 1}` : "the finish"}.`,
      );
  }
  if (vehicles.every(({ failed }) => failed) && !vehicles.some(({ arrived }) => arrived))
    problems.push("Every vehicle failed.");
  else if (problems.length === 0 && !vehicles.some(({ arrived }) => arrived))
    problems.push("No vehicle flew the mission.");

  const margins = marginsOf(records);
  const hasPair = records.length > 1;
  return {
    ok: problems.length === 0,
    safe: incidents.length > 0 ? false : unknown.length > 0 ? null : true,
    cutShort,
    name: scenario.name,
    seed: scenario.seed,
    duration: round(recorder.time),
    problems,
    unknown,
    warnings: [...marginWarnings(margins), ...scenario.notes, ...state.shortfalls, ...flight.refusals],
    margins,
    separation: scenario.rules.separation,
    minSeparation: {
      distance: orNull(closest.distance, 4),
      time: hasPair ? round(closest.time) : null,
      vehicles: hasPair ? closest.pair.map((index) => vehicles[index].id) : [],
    },
    minClearance: orNull(recorder.minClearance, 4),
    steps: state.steps.map(({ kind, start, end }, i) => {
      const arrivals = (recorder.stepArrivals[i] ?? []).toSorted((a, b) => a - b);
      return {
        kind,
        start: round(start),
        end: orNull(end),
        arrivalSpread: orNull(arrivals[arrivals.length - 1] - arrivals[0]),
      };
    }),
    races: raceResults(recorder),
    drawings: drawingResults(recorder),
    vehicles,
    decisions: state.decisions.map((decision) => ({ ...decision, time: round(decision.time) })),
    malformedMessages: flight.malformed,
  };
}

export const describeUnknown = ({ vehicle, from, until, why }: RunReport["unknown"][0]): string =>
  `The position of ${vehicle} is not known from ${from.toFixed(1)} to ${until.toFixed(1)} s, since ${why}.`;

/** Every breach of a safety rule. */
export function safetyIncidents(
  { rules, vehicles }: Scenario,
  { records, closest, time: end }: FlightRecorder,
): Mark[] {
  const incidents: Mark[] = [];
  if (closest.distance < rules.separation) {
    const [a, b] = closest.pair.map((index) => vehicles[index].id);
    const text = `${a} and ${b} came within ${closest.distance.toFixed(3)} m at ${closest.time.toFixed(2)} s. The separation is ${rules.separation} m.`;
    incidents.push({ time: closest.time, text, vehicles: closest.pair, isAlarm: true });
  }
  for (const { vehicle, touchedAt, hitGateAt, leftFenceAt, violatedAt, ranOutAt, flown } of records) {
    const own = { vehicles: [vehicle.index], isAlarm: true };
    const note = (time: number | undefined, what: string): void => {
      if (time !== undefined) incidents.push({ time, text: `${vehicle.id} ${what} at ${time.toFixed(2)} s.`, ...own });
    };
    note(touchedAt, "touched an obstacle");
    note(hitGateAt, "touched a gate");
    note(leftFenceAt, "left the fence");
    note(violatedAt, "was in a no-fly zone");
    note(ranOutAt, "ran out of charge in the air");
    // NaN passes every comparison above, and must not pass for safe.
    if (!Number.isFinite(flown))
      incidents.push({ time: end, text: `The simulation of ${vehicle.id} broke down.`, ...own });
  }
  return incidents;
}
