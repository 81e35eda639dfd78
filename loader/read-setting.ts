import { normalize } from "node:path";
import { metres, type Problem } from "../io/input/problem.ts";
import type { Wind } from "../planning/world/wind.ts";
import { LocalFrame } from "../shared/geography/local-frame.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { boxAround } from "../show/artwork/dots.ts";
import { placeShow } from "../show/place-show.ts";
import { padsOf } from "../show/prepared-show.ts";
import type { LinkedFiles } from "./linked-files.ts";
import { readFleet } from "./read-fleet.ts";
import { readWorld } from "./read-world.ts";
import type { StepKind } from "./scenario.ts";
import type { ScenarioFile, VehicleFile } from "./schema.ts";
import type { Setting } from "./setting.ts";

/** A step as the file has it. */
export interface WrittenStep {
  kind: StepKind;
  written: unknown;
}

/** The default reports a second from each vehicle. It falls in a large fleet, so that reports do not saturate the coordinator. */
const reportRateOf = (vehicles: number): number => (vehicles <= 100 ? 5 : Math.max(1, Math.min(2, 20_000 / vehicles)));

export function readSetting(
  given: ScenarioFile,
  steps: WrittenStep[],
  files: LinkedFiles,
  problems: Problem[],
): Setting {
  const { clockError = 0.01 } = given;
  const wind: Wind = { mean: [0, 0, 0], gust: 0, ...given.world?.wind };
  const notes: string[] = [];
  const frame = given.origin && new LocalFrame(given.origin);
  const gates = steps.flatMap(({ kind, written }) => kind.gatesIn?.(written) ?? []);
  const listed = listVehicles(given, steps, files, problems);
  const truth = readWorld(given.world ?? {}, { files, problems, frame, gates, start: listed[0]?.position ?? [0, 0] });
  const unknown = truth.obstacles.filter(({ known }) => known === false);
  const known = unknown.length > 0 ? truth.without(unknown) : truth;
  const world = truth.noFlyZones.length > 0 ? known.withObstacles(truth.noFlyZones) : known;
  const vehicles = readFleet({ ...given, vehicles: listed }, clockError, {
    wind,
    problems,
    notes,
  });

  const [largest = 0, next = -largest] = vehicles.map(({ type }) => type.radius).sort((a, b) => b - a);
  const { trackingError: onTrackingError = "warn" } = given.failsafes ?? {};
  const { separation = Math.max(1.5, largest + next + 0.3) } = given;
  if (separation < largest + next) {
    const message = `is ${separation} m, at which the two largest vehicles would touch. Make it at least ${metres(largest + next)}.`;
    problems.push({ path: ["separation"], message });
  }
  return {
    rules: {
      separation,
      clockError,
      declareAfter: 5,
      landAfter: 15,
      ...given.lostLink,
      failsafes: {
        lostLink: "land",
        lowBattery: "home",
        // A breach begins as a tracking error, so the default must not overrule the scenario's action for tracking errors.
        fenceBreach: onTrackingError === "warn" ? "land" : onTrackingError,
        lostNavigation: "land",
        trackingError: "warn",
        ...given.failsafes,
      },
      keepsHeadway: given.headway ?? true,
      preflight: { battery: 0.8, placement: 1, ...given.preflight },
      reportRate: given.reportRate ?? reportRateOf(vehicles.length),
    },
    world,
    truth,
    origin: given.origin,
    wind,
    vehicles,
    notes,
  };
}

/** Metres between spares, which stand in a row south of all the pads. */
const SPARE_SPACING = 5;

/** The scenario's list of vehicles, or one made with a vehicle on each pad of a show, where the mission first places it. */
function listVehicles(
  { vehicles }: ScenarioFile,
  steps: WrittenStep[],
  files: LinkedFiles,
  problems: Problem[],
): VehicleFile[] {
  if (Array.isArray(vehicles)) return vehicles;
  const { onPadsOf, type, spares = 0 } = vehicles;
  const show = files.show(onPadsOf, ["vehicles", "onPadsOf"], problems);
  if (!show) return [];
  const step = steps
    .map(({ kind, written }) => kind.showIn?.(written))
    .find((one) => one && normalize(one.file) === normalize(onPadsOf));
  const pads = padsOf(placeShow(show, step ?? {}));
  const { low } = boxAround(pads);
  const rest = Array.from(
    { length: spares },
    (_, i): Vec3 => [low[0] + SPARE_SPACING * i, low[1] - 2 * SPARE_SPACING, 0],
  );
  return [...pads, ...rest].map((position, i) => ({ id: String(i + 1), type, position }));
}
