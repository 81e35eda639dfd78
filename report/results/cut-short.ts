import { listed } from "../../shared/listed.ts";
import type { CutShortCause, Interruption } from "../measuring/interruptions.ts";

/** One thing that kept vehicles from finishing the mission. */
export interface CutShort {
  /** `hold`, `home` and `land` are commands to the whole fleet. `command` is one that named vehicles. */
  by: CutShortCause;
  /** When it first did so. */
  time: number;
  vehicles: string[];
}

const WORDS: Record<CutShortCause, string> = {
  hold: "a hold that was never resumed",
  home: "a command to fly home",
  land: "a command to land",
  command: "a command to single vehicles",
  failsafe: "a failsafe",
  pilot: "a pilot",
};

/** One entry for each cause, the earliest first. */
export function byCause(interrupted: (Interruption & { id: string })[]): CutShort[] {
  const causes = new Map<CutShortCause, CutShort>();
  for (const { by, time, id } of interrupted.toSorted((a, b) => a.time - b.time)) {
    if (!causes.has(by)) causes.set(by, { by, time, vehicles: [] });
    causes.get(by)?.vehicles.push(id);
  }
  return [...causes.values()];
}

export const causesOf = (cuts: CutShort[]): string => cuts.map(({ by }) => WORDS[by]).join(" and ");

export const describeCut = ({ by, time, vehicles }: CutShort): string =>
  `Cut short at ${time.toFixed(1)} s by ${WORDS[by]}: ${listed(vehicles)} did not finish the mission.`;
