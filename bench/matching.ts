import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { munkres } from "munkres";
import { assign } from "../dist/index.js";
import { seededRandom } from "../dist/shared/runtime/random.js";
import { drawShape, gridOf } from "../dist/show/design/shapes.js";
import { apart } from "../test/support/tracks.ts";
import { isQuick, medianTime, milliseconds, peakMegabytes, reference, row, seconds, times } from "./measure.ts";

/** Prints the seconds of the quicker of the two orientations, and the least total. */
const SCIPY = `
import json, sys, time
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
a, b = json.load(sys.stdin)
runs = []
for costs in (cdist(a, b, "sqeuclidean"), cdist(b, a, "sqeuclidean")):
    began = time.perf_counter()
    pairs = linear_sum_assignment(costs)
    runs.append([time.perf_counter() - began, costs[pairs].sum()])
print(json.dumps(min(runs)))`;

function scipy(points) {
  for (const python of ["python3", "/usr/bin/python3"]) {
    const { status, stdout } = spawnSync(python, ["-c", SCIPY], { input: JSON.stringify(points) });
    if (status === 0) return JSON.parse(stdout);
  }
  return undefined;
}

const CASES = {
  "grid-sphere": (count) => {
    const radius = 50 * Math.sqrt(count / 5000);
    return [
      gridOf(count, 2),
      drawShape("sphere", { radius }, count, ".").map(({ at }) => at.with(2, at[2] + 1.4 * radius)),
    ];
  },
  clouds: (count) => {
    const random = seededRandom(count);
    return [0, 1].map(() => Array.from({ length: count }, () => [0, 0, 0].map(() => 100 * random())));
  },
};

function pointsOf(name, count) {
  if (!reference) return CASES[name](count);
  const [, ...lines] = readFileSync(join(reference, "data/assignment", `${name}-${count}.csv`), "utf8")
    .trim()
    .split("\n");
  return [0, 3].map((first) =>
    lines.map((line) =>
      line
        .split(",")
        .slice(first, first + 3)
        .map(Number),
    ),
  );
}

function againstPeers(name, speedUp) {
  const count = isQuick ? 1000 : 5000;
  const [from, to] = pointsOf(name, count);
  let [matching, exact] = [[], []];
  const first = milliseconds(() => {
    matching = assign(from, to);
  });
  const ours = medianTime(5, () => assign(from, to));
  const megabytes = peakMegabytes();
  const costs = from.map((a) => Float64Array.from(to, (b) => apart(a, b) ** 2));
  const hungarian = milliseconds(() => {
    exact = munkres(costs);
  });
  const [python] = scipy([from, to]) ?? [];
  const excess =
    matching.reduce((sum, j, i) => sum + costs[i][j], 0) / exact.reduce((sum, [i, j]) => sum + costs[i][j], 0) - 1;
  const ratio = Math.min(hungarian, 1000 * (python ?? Infinity)) / ours;
  const peer = `munkres ${seconds(hungarian)}; SciPy ${python ? seconds(1000 * python) : "is not installed"}`;
  const measured = `${seconds(ours)} (first call ${seconds(first)}), ${(100 * excess).toFixed(5)} % over the optimum`;
  const met = isQuick || !python ? undefined : ratio >= speedUp && excess < 1e-4;
  return [
    row(`assign, ${count}, ${name}`, measured, `${speedUp} × both, within 0.01 %`, met, {
      peer,
      ratio: times(ratio),
      megabytes,
    }),
  ];
}

export const gridToSphere = () => againstPeers("grid-sphere", 50);
export const clouds = () => againstPeers("clouds", 10);

export const matchingGrowth = () =>
  Object.entries(CASES).map(([name, make]) => {
    const [small, large] = [3000, 30_000].map((count) => {
      const [from, to] = make(count);
      return medianTime(count > 3000 ? 3 : 7, () => assign(from, to));
    });
    return row(`assign, 30,000, ${name}`, seconds(large), "At most 30 ×", large <= 30 * small, {
      peer: `3,000: ${seconds(small)}`,
      ratio: times(large / small),
    });
  });
