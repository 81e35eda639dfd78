// Show transitions on seeded designs, measured from the files by a judge that shares no code with the planner.
import { proveDesign } from "../dist/show/build-show.js";
import { readDesign } from "../dist/show/design/load-design.js";
import { tightDesign } from "../test/support/show-designs.ts";
import { bottleneckBound, breaches, excursion, measure, openSkyc } from "../test/support/show-judge.ts";
import { isQuick, row } from "./measure.ts";

const [FIRST, LAST] = (process.env.SHOW_SEEDS ?? (isQuick ? "1..8" : "1..200")).split("..").map(Number);

const build = (design) => proveDesign(readDesign(JSON.stringify(design), "design.json", undefined));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const spreadOf = (values) => `median ${median(values).toFixed(2)}, worst ${Math.max(...values).toFixed(2)}`;

function judge(design) {
  const { report, bytes } = build(design);
  if (!report.ok) return { isRefused: true };
  const show = openSkyc(bytes);
  const worst = measure(show);
  const moves = design.scenes.slice(1).map(({ formation }, k) => {
    const [from, until] = [show.cues[k] + design.scenes[k].hold, show.cues[k + 1]];
    const bound = bottleneckBound(design.scenes[k].formation.points, formation.points);
    return { ratio: (until - from) / bound, outside: excursion(show, from, until) };
  });
  const returnOf = ({ duration, cues }) => duration - cues.at(-1) - design.scenes.at(-1).hold;
  const toAny = returnOf(openSkyc(build({ ...design, launch: { return: "any" } }).bytes));
  return {
    moves,
    strays: worst.strays,
    isBreached: breaches(worst, design.limits).length > 0,
    home: returnOf(show) / toAny,
  };
}

function rowsFor(name, designs) {
  const results = designs.map((makeDesign) => {
    const design = makeDesign();
    const result = judge(design);
    if (result.isRefused || result.isBreached || result.home > 1.5)
      console.error(design.drones, design.scenes.map((scene) => scene.name).join(), JSON.stringify(result));
    return result;
  });
  const built = results.filter(({ isRefused }) => !isRefused);
  const [refused, breached] = [results.length - built.length, built.filter(({ isBreached }) => isBreached).length];
  const moves = built.flatMap((result) => result.moves);
  const [ratios, homes] = [moves.map(({ ratio }) => ratio), built.map(({ home }) => home)];
  const [x, y, z] = [0, 1, 2].map((axis) => Math.max(...moves.map(({ outside }) => outside[axis])));
  const strays = built.reduce((sum, result) => sum + result.strays, 0);
  return [
    row(name, `${refused} refused, ${breached} with a breach`, "None", refused + breached === 0),
    row(
      `${name}: ${moves.length} moves over their bounds`,
      spreadOf(ratios),
      "1.35 and 1.8",
      median(ratios) <= 1.35 && Math.max(...ratios) <= 1.8,
    ),
    row(
      `${name}: outside the figures' box`,
      `${Math.max(x, z).toFixed(2)} m, and ${y.toFixed(2)} m in depth`,
      "4 and 6 m",
      Math.max(x, z) <= 4 && y <= 6,
    ),
    row(
      `${name}: return to own pads over any pads`,
      `${spreadOf(homes)}; ${strays} on another pad`,
      "1.5, none",
      Math.max(...homes) <= 1.5 && strays === 0,
    ),
  ];
}

const seeds = Array.from({ length: LAST - FIRST + 1 }, (_, k) => FIRST + k);

export const transitions = () =>
  rowsFor(
    `${seeds.length} designs of 100 to 1,000 drones`,
    seeds.map((seed) => () => tightDesign(seed)),
  );

export const transitionsOf2000 = () =>
  rowsFor(
    "12 designs of 2,000 drones",
    seeds.slice(0, 12).map((seed) => () => tightDesign(seed, 2000)),
  );
