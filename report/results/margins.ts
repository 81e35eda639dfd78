import { listed } from "../../shared/listed.ts";
import type { VehicleRecord } from "../measuring/vehicle-record.ts";

/** How far the vehicles of one type really strayed, against what the safety rule assumed of them. */
export interface MarginResult {
  type: string;
  assumed: number;
  /** The least `trackingError` that would have covered this flight. */
  needed: number;
  /** When the first of them exceeded `assumed`, or null if none did. */
  exceededAt: number | null;
  vehicles: string[];
}

/** Metres of tracking error beyond which a vehicle counts as swept away, and a wider margin is no remedy. */
const ADRIFT = 50;

export function marginsOf(records: VehicleRecord[]): MarginResult[] {
  const results = new Map<string, MarginResult>();
  const inOrder = records.toSorted((a, b) => (a.strayedAt ?? 1e12) - (b.strayedAt ?? 1e12));
  for (const { vehicle, trackingError, strayedAt } of inOrder) {
    const type = vehicle.typeName;
    const exceededAt = strayedAt === undefined ? null : Number(strayedAt.toFixed(2));
    const result = results.get(type) ?? {
      type,
      assumed: vehicle.type.trackingError,
      needed: 0,
      exceededAt,
      vehicles: [],
    };
    results.set(type, result);
    result.needed = Math.max(result.needed, Math.ceil(100 * trackingError) / 100);
    if (strayedAt !== undefined) result.vehicles.push(vehicle.id);
  }
  return [...results.values()];
}

const remedyFor = (type: string, needed: number): string =>
  needed > ADRIFT
    ? `"${type}" was ${Math.round(needed)} m off its trajectory, so it cannot hold its place in this wind, or on this navigation.`
    : `For "${type}", trackingError: ${needed} would have been enough.`;

export const marginWarnings = (margins: MarginResult[]): string[] =>
  margins.flatMap(({ type, assumed, needed, exceededAt, vehicles }) =>
    exceededAt === null
      ? []
      : `Strayed further than the ${Number(assumed.toFixed(3))} m that the safety rule assumes, first at ${exceededAt.toFixed(1)} s: ${listed(vehicles)}. ${remedyFor(type, needed)}`,
  );
