import { expect, test } from "vitest";
import { fly } from "./flight.ts";

/** It gathers speed straight into the wind while it pitches over from a climb to a descent, when it has the least thrust to lean. */
const scenario = {
  vehicles: [{ id: "a", position: [0, 0, 0] }],
  mission: [
    { takeoff: { height: 12 } },
    { goto: { goals: { a: [0, 30, 3.5] } } },
    {
      waypoints: {
        routes: {
          a: [
            [0, 35, 8],
            [0, 44, 12],
            [0, 70, 4],
          ],
        },
      },
    },
    { land: {} },
  ],
};
const simulation = { SIM_WIND_SPD: 5, SIM_WIND_DIR: 0, SIM_WIND_T: 1 };

test("a copter that dives into a headwind at full speed stays within its margin", async () => {
  const { figures, report } = await fly("headwind", { scenario, simulation }, (flight) => flight.untilOver(120));
  expect.soft(figures.tracking.error, figures.tracking.phase).toBeLessThanOrEqual(figures.tracking.margin);
  expect.soft(report.problems).toEqual([]);
});
