import { expect, test } from "vitest";
import { lettering } from "../../show/artwork/lettering.ts";
import { proveDesign } from "../../show/build-show.ts";
import { readDesign } from "../../show/design/load-design.ts";

const designOf = (formation) =>
  readDesign(JSON.stringify({ version: 1, drones: 200, scenes: [{ formation }] }), "d.json", undefined);

test("the error for a formation above the ceiling suggests a count that fits", () => {
  const [problem] = proveDesign(designOf({ circle: {} })).report.problems;
  const count = Number(/With count: (\d+) it fits/.exec(problem)[1]);
  expect(count).toBeGreaterThan(135);
  expect(proveDesign(designOf({ circle: { count } })).report.ok).toBe(true);
});

test("a letter carries its accent, however it was typed", () => {
  const [plain, composed, decomposed] = ["u", "\u00fc", "u\u0308"].map(lettering);
  expect(decomposed).toEqual(composed);
  expect(composed).toEqual([...plain, ...[-1, 1].map((x) => ({ points: [[expect.closeTo(x), 0, 7.3]] }))]);
});
