import { expect, test } from "vitest";
import { variation } from "../../cli/sweep-values.ts";
import { withSettings } from "../../loader/settings.ts";
import { rateText, spreadOf, successRate } from "../../simulator/sweep/sweep-report.ts";

test("the bounds of a success rate are those of the 95 % Wilson score interval", () => {
  for (const [passed, runs] of [
    [1, 2],
    [81, 263],
    [99, 100],
    [0, 20],
    [500, 500],
  ]) {
    const { low, high } = successRate(passed, runs);
    const score = (rate) => (passed / runs - rate) / Math.sqrt((rate * (1 - rate)) / runs);
    expect(passed > 0 ? score(low) : 1.96 + low).toBeCloseTo(1.96, 3);
    expect(passed < runs ? -score(high) : 1.96 * high).toBeCloseTo(1.96, 3);
  }
  expect(rateText(successRate(99_999, 100_000))).toBe("99.9 %");
  expect(rateText(successRate(29, 100))).toBe("29.0 %");
});

test("percentiles are taken from the values, without interpolation", () => {
  const values = Array.from({ length: 100 }, (_, i) => ((37 * i) % 100) + 1);
  expect(spreadOf(values)).toEqual({ min: 1, p5: 5, median: 50, p95: 95, max: 100 });
  expect(spreadOf([])).toBeNull();
});

test("values are lists and ranges, whose ends are kept despite rounding", () => {
  expect(variation("loss=0..0.3:0.1, 0.9")).toEqual({ loss: [0, 0.1, 0.2, 0.3, 0.9] });
  expect(variation("a.model=rigid-body,true", { wind: [1] })).toEqual({ wind: [1], "a.model": ["rigid-body", true] });
  for (const text of ["loss", "loss=", "loss=0..0.3", "loss=3..1", "loss=0..1:0", "loss=1,,2", "seed=1", "wind=2"])
    expect(() => variation(text, { wind: [1] }), text).toThrow();
});

test("settings change the field that they name and no other, even one that shares its alias", () => {
  const limits = { speed: 5 };
  const data = {
    world: { wind: { mean: [0, -3, 4] } },
    vehicleTypes: { a: { limits }, b: { limits } },
    mission: [{ flock: {} }, { tandem: {} }, { formation: { offsets: {} } }],
  };
  const before = structuredClone(data);
  expect(
    withSettings(data, {
      wind: 10,
      spacing: 4,
      loss: 0.1,
      "vehicleTypes.a.limits.speed": 2,
      "mission[0].flock.speed": 1,
    }),
  ).toEqual({
    world: { wind: { mean: [0, -6, 8] } },
    link: { loss: 0.1 },
    vehicleTypes: { a: { limits: { speed: 2 } }, b: { limits: { speed: 5 } } },
    mission: [{ flock: { spacing: 4, speed: 1 } }, { tandem: { gap: 4 } }, { formation: { offsets: {} } }],
  });
  expect(data).toEqual(before);
  expect(() => withSettings(data, { "mission[3].flock": 1 })).toThrow("runs from 0 to 2");
  expect(() => withSettings({ mission: [{ goto: {} }] }, { spacing: 1 })).toThrow("has none");
  withSettings(data, { "__proto__.isTainted": true });
  expect({}.isTainted).toBeUndefined();
});
