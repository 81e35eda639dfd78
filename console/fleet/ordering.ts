import { hypot } from "../../shared/geometry/vector.ts";
import { type Snapshot, TROUBLES } from "../link/snapshot.ts";

export type Column = "name" | "condition" | "height" | "speed" | "battery";

export interface Sorting {
  column: Column;
  isDescending: boolean;
}

export const collator = new Intl.Collator(undefined, { numeric: true });
export const nameOrders = new WeakMap<object, number[]>();

export const speedOf = ({ velocities }: Snapshot["frame"], i: number): number =>
  hypot(velocities[3 * i], velocities[3 * i + 1], velocities[3 * i + 2]);

/**
 * The vehicles whose name or condition contains the search text, or whose group it names: those in trouble first, and
 * then as sorted.
 */
export function rowsOf(snapshot: Snapshot, search: string, { column, isDescending }: Sorting): number[] {
  const { scene, frame, conditions, groups } = snapshot;
  const text = search.trim().toLowerCase();
  const [, group] = Object.entries(groups).find(([name]) => name === text) ?? [];
  const matches = (i: number): boolean =>
    group?.has(scene.vehicles[i].id) ||
    scene.vehicles[i].id.toLowerCase().includes(text) ||
    conditions[i].toLowerCase().includes(text);
  const rows = byName(snapshot).filter((i) => !text || matches(i));
  const names = column === "condition" ? [...new Set(conditions)].sort() : [];
  // Figures are compared as they are shown, or rows that look alike would keep trading places.
  const keyOf: Record<Column, (i: number, place: number) => number> = {
    name: (_, place) => place,
    condition: (i) => names.indexOf(conditions[i]),
    height: (i) => Math.round(10 * frame.positions[3 * i + 2]),
    speed: (i) => Math.round(10 * speedOf(frame, i)),
    battery: (i) => (Number.isNaN(frame.batteries[i]) ? 2 : frame.batteries[i]),
  };
  const [urgencies, keys] = [new Int8Array(conditions.length), new Float64Array(conditions.length)];
  for (const i of snapshot.troubled) urgencies[i] = TROUBLES.length - TROUBLES.indexOf(conditions[i]);
  for (let place = 0; place < rows.length; place++)
    keys[rows[place]] = (isDescending ? -1 : 1) * keyOf[column](rows[place], place);
  return rows.sort((a, b) => urgencies[b] - urgencies[a] || keys[a] - keys[b]);
}

export function byName({ scene: { vehicles } }: Snapshot): number[] {
  const order =
    nameOrders.get(vehicles) ?? [...vehicles.keys()].sort((a, b) => collator.compare(vehicles[a].id, vehicles[b].id));
  nameOrders.set(vehicles, order);
  return order;
}
