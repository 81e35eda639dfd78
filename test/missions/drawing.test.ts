import { describe, expect, test } from "vitest";
import { colorAt, runLights } from "../../shared/show/lights.ts";
import { smoothLine } from "../../shared/spline/smooth-line.ts";
import { paint } from "../../show/drawing/painting.ts";
import { readPicture } from "../../show/drawing/picture.ts";
import { brushedCharacter } from "../support/drawings.ts";
import { flyFile, flySafely } from "../support/flights.ts";
import { forSeeds, QUAD_LIMITS, randomPoint, sampledPeaks, timesBetween } from "../support/motion.ts";
import { scenarioOf, wall } from "../support/scenarios.ts";
import { built, sampledClosest } from "../support/shows.ts";
import { apart, leastSeparation, speedsAndTurnRates } from "../support/tracks.ts";

const CANVAS = { center: [0, 0, 12], height: 10 };
const dense = (line) =>
  line.flatMap((a, i) =>
    timesBetween(0, 1, Math.ceil(apart(a, line[i + 1] ?? a) / 0.02) + 2).map((share) =>
      a.map((value, k) => value + share * ((line[i + 1] ?? a)[k] - value)),
    ),
  );
/** How far the furthest of some points is from the nearest of others. */
const furthest = (points, others) =>
  Math.max(...points.map((point) => others.reduce((least, other) => Math.min(least, apart(point, other)), Infinity)));
const pathOf = (flight, from = flight.start, until = flight.end) =>
  timesBetween(from, until, Math.ceil(30 * (until - from)) + 2).map((time) => flight.positionAt(time));

function expectWithinLimits(flight) {
  const peaks = sampledPeaks(flight);
  for (const [key, limit] of Object.entries(QUAD_LIMITS)) expect(peaks[key], key).toBeLessThan(1.002 * limit);
}

test("a smoothed line keeps its limits and its tolerance, and meets every corner", () => {
  forSeeds(12, (random, seed) => {
    const corners = Array.from({ length: 2 + (seed % 7) }, () => randomPoint(random, 8));
    const tolerance = [0.05, 0.3, 2][seed % 3];
    const flight = smoothLine(corners, QUAD_LIMITS, tolerance);
    expectWithinLimits(flight);
    expect(furthest(pathOf(flight), dense(corners))).toBeLessThan(tolerance + 0.01);
    expect(furthest(corners, dense(pathOf(flight)))).toBeLessThan(tolerance + 0.01);
    expect(apart(flight.endPosition, corners.at(-1))).toBeLessThan(1e-9);
  });
});

test.each([1, 4, 12])("%i drones paint a noisy character within 2 percent of the strokes that were meant", (drones) => {
  const pictureOf = (noise) => readPicture({ pen: brushedCharacter(drones, noise), ...CANVAS });
  const painting = paint(pictureOf(0.06), drones, QUAD_LIMITS, 2);
  const meant = pictureOf(0).strokes.flatMap(({ points }) => points);
  const lit = painting.flatMap(({ trajectory, lights }) =>
    lights.flatMap(([time, red], i) => (red > 0 ? pathOf(trajectory, time, lights[i + 1][0]) : [])),
  );
  expect(furthest(lit, meant)).toBeLessThan(0.2);
  expect(furthest(meant, lit)).toBeLessThan(0.2);
  for (const { trajectory } of painting) expectWithinLimits(trajectory);
  const end = Math.max(...painting.map(({ trajectory }) => trajectory.end));
  expect(sampledClosest({ drones: painting }, timesBetween(0, end, 1500))).toBeGreaterThanOrEqual(2);
});

test("twelve drones paint the shipped word", async () => {
  const { report, tracks } = await flyFile("scenarios/light-painting.yaml");
  const [{ painted, deviation, height }] = report.drawings;
  expect(report.ok).toBe(true);
  expect(painted).toBe(1);
  expect(tracks.size).toBe(12);
  expect(deviation).toBeLessThan(0.02 * height);
  expect(leastSeparation(tracks)).toBeGreaterThan(1.5);
  for (const track of tracks.values()) expect(Math.min(...track.map(([, y]) => Math.abs(y)))).toBeLessThan(0.1);
});

describe("a picture's file", () => {
  const strokesOf = (key, text) =>
    readPicture({ [key]: "file", ...CANVAS }, () => Buffer.from(text)).strokes.map(({ points }) =>
      points.map(([x, , z]) => [x, z].map((value) => Math.round(value) + 0)),
    );
  test.each([
    ["pen", "0,0\n0,2\n\n0,2\n2,2\n"],
    ["pen", "Y;Stroke;X\r\n0;1;0\r\n2,0;1;0\r\n2;2;0\r\n2;2;2\r\n"],
    ["svg", '<svg><path d="M0 2V0" stroke="red"/><line x1="0" y1="0" x2="2" y2="0" stroke="red"/></svg>'],
  ])("gives its strokes: %s %j", (key, text) => {
    expect(JSON.stringify(strokesOf(key, text))).toBe("[[[-5,7],[-5,17]],[[-5,17],[5,17]]]");
  });

  test("is refused by line where it is not numbers", () => {
    expect(() => strokesOf("pen", "0,0\n1,one\n")).toThrow(/file.*2.*one/);
  });
});

test("a stroke that meets an obstacle is named before take-off", () => {
  const pen = [0, 8].map((x) => [
    [x, 0],
    [x, 10],
  ]);
  const document = {
    world: { obstacles: [wall(3, -1, 5, 1, 12)] },
    vehicles: [{ id: "a", position: [0, 12, 0] }],
    mission: [{ draw: { pen, ...CANVAS } }],
  };
  expect(() => scenarioOf(document)).toThrow(/stroke 2 meets an obstacle near \[4\.0, /);
});

test("smooth waypoints are flown without a stop, and refused where the spline meets something", async () => {
  const route = [
    [0, 0, 10],
    [20, 0, 10],
    [20, 20, 14],
    [0, 20, 10],
    [0, 40, 10],
  ];
  const document = {
    vehicles: [{ id: "a", position: route[0] }],
    mission: [{ waypoints: { routes: { a: route }, smooth: true, within: 1.5 } }],
  };
  const track = (await flySafely(document)).tracks.get("a");
  expect(furthest(route, dense(track.map((sample) => sample.slice(0, 3))))).toBeLessThan(1.52);
  const underway = track.filter((sample) => apart(sample, route[0]) > 2 && apart(sample, route[4]) > 2);
  expect(Math.min(...speedsAndTurnRates(underway).speeds)).toBeGreaterThan(2);
  expect(() => scenarioOf({ ...document, world: { obstacles: [wall(9, -5, 11, 5)] } })).toThrow(
    /spline that meets an obstacle/,
  );
});

test("a show's scene can be a painting, whose drones are lit only on its strokes", async () => {
  const draw = { text: "HI", center: [0, 0, 20], height: 10, color: "red", count: 4 };
  const { report, show } = await built({ drones: 7, limits: { downwash: 1.5 }, scenes: [{ formation: { draw } }] });
  expect(report).toMatchObject({ ok: true, problems: [] });
  const lit = show.drones.flatMap(({ trajectory, lights }) => {
    const program = runLights(lights, report.duration);
    const times = timesBetween(0, report.duration, 3000).filter((time) => colorAt(program, time)[0] > 50);
    return times.map((time) => trajectory.positionAt(time));
  });
  const strokes = readPicture(draw).strokes.flatMap(({ points }) => dense(points));
  expect(furthest(lit, strokes)).toBeLessThan(0.2);
  expect(furthest(strokes, lit)).toBeLessThan(0.2);
  await expect(built({ drones: 7, scenes: [{ formation: { draw }, hold: 3 }] })).rejects.toThrow(
    /does not go with draw/,
  );
});
