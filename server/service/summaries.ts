import type { MissionRecord, ShowRecord } from "../../shared/api/records.ts";
import type { Scenario } from "../scenario/scenario.ts";
import type { ShowReport } from "../show/check-show.ts";

export interface ShowFile {
  name: string;
  bytes: Uint8Array;
}

/** `moved` has the vehicles that each step moves. */
export type Outline = Pick<MissionRecord, "name" | "vehicles" | "steps"> & { moved: number[][] };
export type ShowSummary = Omit<ShowRecord, "id" | "name" | "storedAt">;

export function outlineOf({ name, vehicles, steps }: Scenario): Outline {
  const moved = steps.map((step) => step.vehicles.map(({ index }) => index));
  return { name, vehicles: vehicles.length, steps: steps.map(({ kind }) => kind), moved };
}

export const summaryOf = ({ ok, drones, duration, minDistance }: ShowReport): ShowSummary => ({
  ok,
  drones,
  duration,
  minDistance: minDistance.distance,
});
