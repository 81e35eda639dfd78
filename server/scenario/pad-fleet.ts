import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Problem } from "../input/problem.ts";
import { padsOf } from "../missions/show/programme.ts";
import { boxAround } from "../show/design/dots.ts";
import type { LinkedFiles } from "./linked-files.ts";
import type { ScenarioFile, VehicleFile } from "./schema.ts";

/** Metres between spares, which stand in a row south of all the pads. */
const SPARE_SPACING = 5;

/** The scenario's list of vehicles, or one made with a vehicle on each pad of a show. */
export function listVehicles({ vehicles }: ScenarioFile, files: LinkedFiles, problems: Problem[]): VehicleFile[] {
  if (Array.isArray(vehicles)) return vehicles;
  const { onPadsOf, type, spares = 0 } = vehicles;
  const show = files.show(onPadsOf, ["vehicles", "onPadsOf"], problems);
  if (!show) return [];
  const pads = padsOf(show);
  const { low } = boxAround(pads);
  const rest = Array.from(
    { length: spares },
    (_, i): Vec3 => [low[0] + SPARE_SPACING * i, low[1] - 2 * SPARE_SPACING, 0],
  );
  return [...pads, ...rest].map((position, i) => ({ id: String(i + 1), type, position }));
}
