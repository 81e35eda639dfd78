// The firmware, or a pilot, takes copter a from its agent, while b hovers beside it and then goes home.

import { expect, test } from "vitest";
import { expectDecision } from "../support/decisions.ts";
import { fly } from "./flight.ts";
import { findingsOf, SEPARATION } from "./judge.ts";
import { pause, until, within } from "./processes.ts";
import { MODES } from "./sitl.ts";

const scenario = {
  vehicles: [
    { id: "a", position: [0, 0, 0] },
    { id: "b", position: [0, 6, 0] },
  ],
  mission: [{ goto: { goals: { a: [14, 0, 8], b: [14, 6, 4] } } }, { wait: { seconds: 4 } }, { home: {} }],
};

const [CIRCLE_FENCE, RETURN_OR_LAND] = [2, 1];

const TROUBLES = [
  {
    name: "fence",
    title: "a return that the firmware's fence starts",
    kind: "autopilot-failsafe",
    cause: /fence/i,
    async stage(copter) {
      const fence = { FENCE_TYPE: CIRCLE_FENCE, FENCE_ACTION: RETURN_OR_LAND, FENCE_RADIUS: 10, FENCE_ENABLE: 1 };
      for (const [name, value] of Object.entries(fence)) await copter.setParameter(name, value);
      await until("the fence to start a return", 10, () => copter.mode === MODES.rtl);
    },
  },
  {
    name: "pilot",
    title: "a pilot's takeover",
    kind: "pilot-takeover",
    // "Autopilot" does not count.
    cause: /\bpilot/i,
    async stage(copter) {
      copter.centreThrottle();
      await pause(0.3);
      await copter.setMode(MODES.loiter);
      // Long enough for b to be home, so that the mission has nothing else to wait for.
      await pause(15);
      await copter.setMode(MODES.land);
    },
  },
  {
    name: "gps",
    title: "a loss of GPS",
    kind: "onboard-failsafe",
    cause: /GPS/,
    stage: (copter) => copter.setParameter("SIM_GPS_DISABLE", 1),
  },
];

for (const { name, title, kind, cause, stage } of TROUBLES) {
  test(`${title} is reported as what it is`, async () => {
    const { figures, report, decisions } = await fly(name, { scenario }, async (flight) => {
      const { a, b } = flight.copters;
      await until("both to hover", 60, () => flight.claim.steps.length > 1);
      flight.note(title);
      await stage(a);
      await flight.untilDown(120, [a]);
      if (await within(20, () => b.isDown)) return;
      flight.remarks.push("b had to be told to land");
      await flight.command({ type: "land" });
      await flight.untilDown(40);
    });
    expectDecision({ decisions }, kind, { vehicle: "a", text: cause });
    expect.soft(findingsOf(report)).toMatch(cause);
    expect.soft(report.ok, "whether the report passes").toBe(false);
    expect.soft(figures.falseClaims).toEqual([]);
    expect.soft(figures.closest.distance, "the closest pair").toBeGreaterThanOrEqual(SEPARATION);
  });
}
