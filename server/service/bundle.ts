import type { Show } from "../../shared/show/show.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { linkedIn } from "../scenario/linked-files.ts";
import { readScenario } from "../scenario/load-scenario.ts";
import type { Scenario } from "../scenario/scenario.ts";

/** A mission as it is stored: all that is needed to read its scenario with no access to any disk. */
export interface Bundle {
  name: string;
  scenario: string;
  maps: Record<string, string>;
  /** The id of the stored show that each name stands for. */
  shows: Record<string, string>;
  /** Once it has been checked: the vehicles that each step moves. */
  moved?: number[][];
}

export function readBundle({ name, scenario, maps, shows, moved }: Bundle, showOf: (id: string) => Show): Scenario {
  const lookUp = (table: Record<string, string>, file: string, advice: string): string =>
    linkedIn(table, file, `The server reads no files of its own for a scenario. ${advice}`);
  const files = {
    text: (file: string) => ({ text: lookUp(maps, file, "Send the file's text with it, under maps."), path: file }),
    show: (file: string) => showOf(lookUp(shows, file, "Store the show first, and give its id or its name.")),
  };
  return readScenario(scenario, name, files, { moved });
}

/** A show that has come from another thread has lost its classes. */
export const revived = (show: Show): Show => ({
  ...show,
  drones: show.drones.map(({ trajectory: { times, coefficients, degree, tail }, ...drone }) => ({
    ...drone,
    trajectory: new Trajectory(times, coefficients, degree, tail),
  })),
});
