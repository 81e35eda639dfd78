import type { Scenario } from "../../loader/scenario.ts";
import type { Mark, Replay } from "../../shared/api/replay.ts";
import type { Environment } from "../measuring/environment.ts";
import type { FlightRecorder } from "../measuring/flight-recorder.ts";
import { sceneOf } from "../measuring/scene.ts";
import { describeUnknown, type RunReport, safetyIncidents } from "./run-report.ts";
import { summarise } from "./summary.ts";

/** A flight that is over, and all that was measured of it. */
export interface MeasuredFlight {
  scenario: Scenario;
  environment: Environment;
  recorder: FlightRecorder;
  report: RunReport;
}

const MAX_INCIDENTS = 500;

export function replayOf({ scenario, environment, recorder, report }: MeasuredFlight): Replay {
  const { closest } = recorder;
  const indexes = new Map(scenario.vehicles.map(({ id, index }) => [id, index]));
  const marks: Mark[] = [
    ...safetyIncidents(scenario, recorder).slice(0, MAX_INCIDENTS),
    ...recorder.records
      .flatMap(({ vehicle, strayedAt: time }) =>
        time === undefined
          ? []
          : {
              time,
              text: `${vehicle.id} strays further than the safety rule assumes.`,
              vehicles: [vehicle.index],
              isAlarm: true,
            },
      )
      .slice(0, MAX_INCIDENTS),
    ...report.unknown.slice(0, MAX_INCIDENTS).map((span) => ({
      time: span.from,
      text: describeUnknown(span),
      vehicles: [indexes.get(span.vehicle) as number],
      isAlarm: true,
    })),
    ...report.decisions.map(({ time, text, vehicle = "" }) => ({
      time,
      text,
      vehicles: indexes.has(vehicle) ? [indexes.get(vehicle) as number] : [],
      isAlarm: false,
    })),
  ];
  if (closest.distance >= report.separation && Number.isFinite(closest.distance)) {
    const text = `The closest pair: ${report.minSeparation.vehicles.join(" and ")}, ${closest.distance.toFixed(2)} m apart.`;
    marks.push({ time: closest.time, text, vehicles: closest.pair, isAlarm: false });
  }
  return {
    ok: report.ok,
    summary: summarise(report),
    scene: sceneOf(scenario, environment.changes, environment.origin),
    reel: recorder.packReplayFrames(),
    marks: marks.sort((a, b) => a.time - b.time),
  };
}
