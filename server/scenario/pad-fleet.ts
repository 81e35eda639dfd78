import { normalize } from "node:path";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Problem } from "../input/problem.ts";
import { padsOf } from "../missions/show/programme.ts";
import { boxAround } from "../show/design/dots.ts";
import { placeShow, type ShowPlace } from "../show/place-show.ts";
import type { LinkedFiles } from "./linked-files.ts";
import type { ScenarioFile, VehicleFile } from "./schema.ts";

/** Metres between spares, which stand in a row south of all the pads. */
const SPARE_SPACING = 5;

/** The scenario's list of vehicles, or one made with a vehicle on each pad of a show, where the mission first places it. */
export function listVehicles(
  { vehicles, mission }: ScenarioFile,
  files: LinkedFiles,
  problems: Problem[],
): VehicleFile[] {
  if (Array.isArray(vehicles)) return vehicles;
  const { onPadsOf, type, spares = 0 } = vehicles;
  const show = files.show(onPadsOf, ["vehicles", "onPadsOf"], problems);
  if (!show) return [];
  const steps = mission.map((step) => step.show as (ShowPlace & { file: string }) | undefined);
  const step = steps.find((one) => one && normalize(one.file) === normalize(onPadsOf));
  const pads = padsOf(placeShow(show, step ?? {}));
  const { low } = boxAround(pads);
  const rest = Array.from(
    { length: spares },
    (_, i): Vec3 => [low[0] + SPARE_SPACING * i, low[1] - 2 * SPARE_SPACING, 0],
  );
  return [...pads, ...rest].map((position, i) => ({ id: String(i + 1), type, position }));
}
