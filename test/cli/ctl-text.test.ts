import { expect, test } from "vitest";
import { statusLines } from "../../cli/ctl-text.ts";

const statusOf = (more) =>
  statusLines(
    {
      name: "Gala",
      id: "f",
      stage: "holding",
      directives: { fleet: "hold", vehicles: [] },
      unacknowledged: [],
      ...more,
    },
    { steps: [], failures: [], shortfalls: [], decisions: [] } as never,
    [],
  );

test("ctl status says just holding only when every vehicle is known to be still", () => {
  expect(statusOf({})[0]).toBe("Gala (flight f): holding.");
  const lines = statusOf({ unacknowledged: ["a"], inProgress: ["b", "c"], moving: ["c"] });
  expect(lines.slice(0, 2)).toEqual([
    "Gala (flight f): holding, 3 NOT STOPPED yet.",
    expect.stringMatching(/^ALARM: .*moving: c\.$/),
  ]);
  expect(lines).toContain("Not yet still, or down: c, a, b.");
});

test("ctl status names the simulated vehicles of a live server", () => {
  const lineFor = (autopilots) => statusOf({ autopilots }).find((line) => line.startsWith("SIMULATED"));
  expect(lineFor({ real: 2, simulated: [] })).toBeUndefined();
  expect(lineFor({ real: 2, simulated: ["b"] })).toMatch(/1 of 3 vehicles, b\.$/);
  expect(lineFor({ real: 0, simulated: ["a", "b"] })).toMatch(/every vehicle that has joined\.$/);
});
