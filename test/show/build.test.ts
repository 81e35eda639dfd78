import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { assign, checkShow, planAxis } from "../../index.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { cheapestMatching } from "../../shared/search/matching.ts";
import { colorAt, runLights } from "../../shared/show/lights.ts";
import { forSeeds, timesBetween } from "../support/motion.ts";
import { volery } from "../support/processes.ts";
import { built, randomDesign, sampledClosest } from "../support/shows.ts";
import { apart, inScratchFolder } from "../support/tracks.ts";

/** Where each drone is, and its colour, so many seconds into a scene's hold. */
function snapshot(show, scene, seconds = 0.5) {
  const time = show.carried.settings.cues.items[scene].time + seconds;
  return show.drones.map(({ trajectory, lights }) => ({
    at: trajectory.positionAt(time),
    color: colorAt(runLights(lights, time), time),
  }));
}
const spanOf = (dots, axis) =>
  Math.max(...dots.map(({ at }) => at[axis])) - Math.min(...dots.map(({ at }) => at[axis]));

test("assign matches the Hungarian method's cost, with ties and with spare slots", () => {
  forSeeds(60, (random, seed) => {
    const cloud = (count, size) =>
      Array.from({ length: count }, () => [0, 0, 0].map(() => (seed % 3 ? size * random() : Math.floor(3 * random()))));
    const from = cloud(seed, 10);
    const to = cloud(seed + (seed % 2) * Math.floor(30 * random()), seed % 4 ? 10 : 1000);
    const cost = (i, j) => apart(from[i], to[j]) ** 2;
    const total = (matching) => matching.reduce((sum, j, i) => sum + cost(i, j), 0);
    const matching = assign(from, to);
    expect(new Set(matching).size).toBe(from.length);
    expect(total(matching)).toBeLessThanOrEqual(1.00002 * total(cheapestMatching(from.length, to.length, cost)) + 1e-9);
  });
  expect(() => assign([[0, 0, 0]], [])).toThrow(/cannot be matched/);
});

test("assign matches the Hungarian method's cost for hundreds of points that are flat, in a line, in a heap or far away", () => {
  forSeeds(12, (random, seed) => {
    const shapes = [
      () => [100 * random(), 100 * random(), 100 * random()],
      () => [Math.floor(30 * random()), Math.floor(30 * random()), 0],
      () => ((t) => [t, 2 * t, -t])(100 * random()),
      () => ((u, v) => [1e6 + u + v, u - v, 3 * u])(random(), 50 * random()),
      () => [1, 2, 3],
    ];
    const [from, to] = [seed % 5, Math.floor(seed / 3)].map((shape) => Array.from({ length: 230 }, shapes[shape]));
    const cost = (i, j) => apart(from[i], to[j]) ** 2;
    const total = (matching) => matching.reduce((sum, j, i) => sum + cost(i, j), 0);
    const matching = assign(from, to);
    expect(new Set(matching).size).toBe(230);
    expect(total(matching)).toBeLessThanOrEqual(1.00002 * total(cheapestMatching(230, 230, cost)) + 1e-9);
  });
});

test.each([1, 2, 3, 7, 16, 27, 40, 64])(
  "a random design of %i drones at 1.05 times the limit builds, and is safe as written",
  async (drones) => {
    const design = randomDesign(seededRandom(drones), drones);
    const { report, show } = await built(design);
    expect(report).toMatchObject({ ok: true, problems: [], drones });
    expect(sampledClosest(show, timesBetween(0, report.duration, 1500), 3.01)).toBeGreaterThanOrEqual(
      design.limits.minDistance,
    );
    const rests = (time) =>
      show.drones
        .map(({ trajectory }) =>
          trajectory
            .positionAt(time)
            .map((value) => (value + 1e-7).toFixed(3))
            .join(),
        )
        .sort();
    expect(rests(report.duration)).toEqual(rests(0));
  },
);

test("with downwash, drones keep further apart above each other than side by side", async () => {
  const design = {
    drones: 30,
    launch: { spacing: 1 },
    scenes: [{ formation: { grid: {} } }, { formation: { sphere: {} } }],
  };
  const [plain, wary] = [await built(design), await built({ ...design, limits: { downwash: 2 } })];
  const halved = ({ show, report }) => {
    const drones = show.drones.map(({ trajectory }) => ({
      trajectory: {
        positionAt: (time) => trajectory.positionAt(time).map((value, axis) => (axis === 2 ? value / 2 : value)),
      },
    }));
    return sampledClosest({ drones }, timesBetween(0, report.duration, 2000), 0.001);
  };
  expect(halved(wary)).toBeGreaterThanOrEqual(2);
  expect(halved(plain)).toBeLessThan(1.5);
  expect(new Set(checkShow(plain.show, { downwash: 2 }).violations.map(({ kind }) => kind))).toEqual(
    new Set(["downwash"]),
  );
});

describe("scenes", () => {
  const one = (formation, more = {}) => ({ drones: 40, scenes: [{ formation, ...more }] });

  test("points are flown as given, in their own colours, while the others wait dark", async () => {
    const csv = "Name;x_m;y_m;z_m;Red;Green;Blue\na;-2,5;0;20;255;0;0\nb;2,5;0;20\n";
    const dots = snapshot((await built(one({ points: "p.csv" }), { "p.csv": csv })).show, 0);
    expect(dots.filter(({ color }) => color[0] > 0).sort((a, b) => a.at[0] - b.at[0])).toEqual([
      { at: [-2.5, 0, 20], color: [255, 0, 0] },
      { at: [2.5, 0, 20], color: [255, 255, 255] },
    ]);
    expect(dots.filter(({ at }) => at[1] > 4)).toHaveLength(38);
  });

  test("an SVG is traced evenly, the right way up, through its transforms", async () => {
    const svg = `<svg><style>.a{fill:#0f0}</style><g transform="scale(2)"><circle class="a" r="10"/></g><path d="M0-30h1" stroke="red"/></svg>`;
    const dots = snapshot(
      (await built(one({ svg: { file: "a.svg", width: 60, center: [0, 0, 50] } }), { "a.svg": svg })).show,
      0,
    );
    const ring = dots.filter(({ color }) => color[1] === 255);
    expect(dots.filter(({ color }) => color[0] === 255).map(({ at }) => Math.round(at[2]))).toEqual([
      expect.closeTo(87.5, -0.5),
    ]);
    for (const { at } of ring) expect(apart(at, [0, 0, 42.5])).toBeCloseTo(30, 0);
    expect(Math.min(...ring.slice(1).map(({ at }) => apart(at, ring[0].at)))).toBeGreaterThan(4.3);
  });

  test("a PNG is filled in its colours, without its background", async () => {
    const png = new PNG({ width: 40, height: 40 });
    for (let i = 0; i < 1600; i++)
      png.data.set(
        i % 40 < 10 || i % 40 >= 30 ? [255, 255, 255, 255] : i < 800 ? [255, 0, 0, 255] : [0, 0, 255, 255],
        4 * i,
      );
    const dots = snapshot(
      (await built(one({ image: { file: "a.png", width: 20, center: [0, 0, 40] } }), { "a.png": PNG.sync.write(png) }))
        .show,
      0,
    );
    expect(spanOf(dots, 2)).toBeGreaterThan(34);
    for (const { at, color } of dots.filter((dot) => Math.abs(dot.at[2] - 40) > 3))
      expect(color).toEqual(at[2] > 40 ? [255, 0, 0] : [0, 0, 255]);
  });

  test("an OBJ's faces are covered, with its y up", async () => {
    const obj = "v 0 0 0\nv 1 0 0\nv 1 2 0\nv 0 2 0\nf 1/1 2/1 3/1 -1/1\n";
    const dots = snapshot((await built(one({ mesh: { file: "a.obj", width: 20 } }), { "a.obj": obj })).show, 0);
    expect([0, 1, 2].map((axis) => spanOf(dots, axis))).toEqual([expect.closeTo(20), 0, expect.closeTo(40, -1)]);
  });

  test("a shape that is too small is scaled, and says so", async () => {
    const { report } = await built(one({ circle: { radius: 5, center: [0, 0, 8] } }));
    expect(report.notes).toEqual([expect.stringMatching(/scaled by 2.80/), expect.stringMatching(/raised/)]);
    expect(report.ok).toBe(true);
  });

  test("a formation turns and drifts by what is asked, and its lights fade", async () => {
    const scene = { hold: 14, motion: { turn: 9, drift: [0, 0, 5] }, lights: { color: "red", fadeTo: "#0000ff" } };
    const { show } = await built(one({ grid: { columns: 10, spacing: 3, center: [0, 0, 20] } }, scene));
    const [first, middle, last] = [0, 7, 14].map((seconds) => snapshot(show, 0, seconds)[0]);
    expect(apart(last.at, [0, first.at[0], first.at[2] + 5])).toBeLessThan(1e-3);
    expect(apart(middle.color, [127.5, 0, 127.5])).toBeLessThan(1);
  });

  test("a transition takes the least time, or the time that is stated", async () => {
    const timeFor = async (transition) => {
      const scenes = [
        { formation: { points: [[0, 0, 20]] }, hold: 0 },
        { formation: { points: [[100, 0, 20]] }, transition },
      ];
      const [from, to] = (await built({ drones: 1, scenes })).show.carried.settings.cues.items;
      return to.time - from.time;
    };
    const limits = { minVelocity: -6, maxVelocity: 6, minAcceleration: -2, maxAcceleration: 2, maxJerk: 4 };
    expect(
      (await timeFor()) / planAxis({ position: 0, velocity: 0, acceleration: 0 }, 100, limits).duration,
    ).toBeCloseTo(1.005, 2);
    expect(await timeFor(45)).toBeCloseTo(45, 2);
  });

  test.each([
    [
      one(
        {
          points: [
            [0, 0, 9],
            [1, 0, 9],
          ],
        },
        { name: "Pair" },
      ),
      /scenes\[0\] \("Pair"\) has its points 1 and 2 only 1.000 m apart.*2.04 times/,
    ],
    [one({ circle: { radius: 5, fit: false } }), /only 0.785 m apart/],
    [one({ sphere: { radius: 9, center: [0, 0, 118] } }), /the ceiling is 120 m/],
    [one({ sphere: { radius: 9, center: [0, 0, 5] } }), /comes down to -3.8 m/],
    [one({ sphere: {} }, { transition: 1 }), /transition of 1 s.*at least \d/],
    [
      one({ circle: { radius: 30 } }, { hold: 12, motion: { turn: 20 } }),
      /While scenes\[0\] holds: .*Drone \d+ .*slower/,
    ],
  ])("unsafe design %# writes nothing, and says what to change", async (design, advice) => {
    const { report, show } = await built(design);
    expect(report.ok).toBe(false);
    expect(show).toBeUndefined();
    expect(report.problems[0]).toMatch(advice);
  });

  test.each([
    [one({ spere: {} }), /design.json:1:\d+ .*spere.*sphere/],
    [one({ text: { text: "Ж" } }), /formation.text has "Ж"/],
    [one({ points: "none.csv" }), /none.csv: there is no such file/],
    [one({ points: 3 }), /text or a list/],
    [one({ sphere: { count: 41 } }), /41 points for 40 drones/],
    [one({ sphere: {} }, { lights: { color: "#ff88f" } }), /not a colour/],
    [{ ...one({ sphere: {} }), launch: { spacing: 0.2 } }, /launch has pads .* only 0.20 m apart/],
  ])("bad design %# is refused by its field", (design, cause) => expect(built(design)).rejects.toThrow(cause));
});

test("the shipped show builds, converts and checks from the command line", () =>
  inScratchFolder(async (folder) => {
    const [skyc, csv] = [join(folder, "a.skyc"), join(folder, "csv")];
    const build = await volery(["show", "build", "shows/first-light.yaml", "-o", skyc, "--json"]);
    expect({ code: build.code, ...JSON.parse(build.stdout) }).toMatchObject({
      code: 0,
      ok: true,
      drones: 300,
      violations: [],
      schedule: { scenes: { 0: { name: "Curtain" }, length: 5 }, pictureShare: expect.closeTo(0.3, 1) },
    });
    expect(await volery(["show", "convert", skyc, csv, "--rate", "1"])).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/does not hold/),
    });
    const check = await volery(["show", "check", csv, "--min-distance", "1", "--speed", "4", "--out", folder]);
    expect(check).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAILED[\s\S]*flies at 4\.\d+ m\/s/) });
    expect(readFileSync(join(folder, "report.html"), "utf8")).toMatch(
      /Level speed<\/td><td>4\.\d\d m\/s<\/td><td>4 m\/s<\/td><td><b class="broken">✕ BROKEN/,
    );
    expect(await volery(["show", "check", skyc, "--fence", "-80,-99 80,-99 80,99 -80,99"])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/wrong side of the fence/),
    });
    expect(await volery(["show", "check", "README.md"])).toMatchObject({ code: 2 });
  }));
