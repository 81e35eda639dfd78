// Every reader is given sound files with a few random mistakes in each, and must end in a result or an InputError.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { expect, test } from "vitest";
import { corners, idList, share } from "../../cli/flag-values.ts";
import { seedRange, variation } from "../../cli/sweep-values.ts";
import { checkShow, InputError, importMission, planScenario, saveShow } from "../../index.ts";
import { scenarioLoader } from "../../missions/built-in.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import { readDesign } from "../../show/design/load-design.ts";
import { readPen } from "../../show/drawing/pen-samples.ts";
import { openArchive } from "../../show/formats/archive.ts";
import { readShow } from "../../show/load-show.ts";
import { SHOW_FORMATS } from "../../show/save-show.ts";
import { parseEndpoint } from "../../vehicle-agent/mavlink/endpoint.ts";
import { LOGOS } from "../support/logos.ts";
import { pathsToNaN } from "../support/nan-search.ts";
import { scenarioOf, trips } from "../support/scenarios.ts";
import { scratchFolder } from "../support/service.ts";
import { built } from "../support/shows.ts";

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 150);
const WORDS = [
  "",
  "0",
  "-1",
  "1e308",
  "1e999",
  "NaN",
  "0.0000001",
  "99999",
  "null",
  "true",
  "[]",
  "{}",
  '""',
  '"__proto__"',
  "[[]]",
  ",",
  ";",
  "\n",
  '"',
  "<",
  "é",
  "\0",
];

function mangled(bytes, random) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const tokens = Buffer.from(bytes)
    .toString("latin1")
    .match(/"[^"\n]*"|-?[\d.]+|\w+|[\s\S]/g);
  const values = [...tokens.keys()].filter((i) => /\w/.test(tokens[i]));
  for (let mistakes = 1 + Math.floor(3 * random() ** 3); mistakes > 0; mistakes--) {
    const [at, kind] = [pick(values), random()];
    if (kind < 0.6) tokens[at] = pick(WORDS);
    else if (kind < 0.8) tokens[at] = tokens[pick(values)];
    else if (kind < 0.95) tokens.fill("", at, at + Math.ceil(12 * random()));
    else tokens.fill("", at);
  }
  return Buffer.from(tokens.join(""), "latin1");
}

/** `read` returns all that it has read, which may hold no NaN at any depth. */
function fuzz(sound, read) {
  expect(pathsToNaN(read(Buffer.from(sound)))).toEqual([]);
  const faults = new Map();
  let refused = 0;
  for (let seed = 1; seed <= ROUNDS; seed++) {
    try {
      for (const path of pathsToNaN(read(mangled(sound, seededRandom(seed))))) faults.set(`${path} is NaN`, seed);
    } catch (error) {
      refused++;
      const isClear =
        (error instanceof InputError || error.code === "commander.invalidArgument") &&
        !/Cannot read propert|is not a function|is not iterable|\[object /.test(error.message);
      if (!isClear) faults.set(error.stack.split("\n").slice(0, 2).join(), seed);
    }
  }
  expect([...faults]).toEqual([]);
  expect(refused).toBeGreaterThan(0);
}

const scenarioIn = (text, linked) => {
  const files = { text: (path) => ({ text: decodeText(linked, path), path }) };
  return scenarioLoader.read(text, "fuzz.yaml", files);
};
const designIn = (text, linked) => readDesign(text, "fuzz.yaml", () => linked);
const drawing = (formation) => (bytes) =>
  designIn(JSON.stringify({ version: 1, drones: 12, scenes: [{ formation }] }), bytes);
const uncommented = (file) => readFileSync(file, "utf8").replace(/#.*/g, "");

test("a scenario", () => fuzz(uncommented("starters/scenario.yaml"), (bytes) => scenarioIn(decodeText(bytes, "file"))));
test("a design", () =>
  fuzz(uncommented("starters/show.yaml").replace("100", "64"), (bytes) => designIn(decodeText(bytes, "file"))));

test("GeoJSON", () => {
  const world = { obstacles: [{ type: "geojson", file: "farm.geojson", radius: 2 }] };
  const text = JSON.stringify({
    version: 1,
    origin: { lat: 52.1, lon: 5.5 },
    world,
    ...trips([[0, 0, 5]], [[0, 5, 5]]),
  });
  fuzz(readFileSync("scenarios/farmyard.geojson"), (bytes) => scenarioIn(text, bytes));
});

test("a grid map", () => {
  const text = JSON.stringify({
    version: 1,
    world: { map: { file: "yard.map", cell: 6 } },
    ...trips([[3, 3, 5]], [[9, 3, 5]]),
  });
  fuzz("type octile\nheight 3\nwidth 4\nmap\n..@.\n.T@.\n....\n", (bytes) => scenarioIn(text, bytes));
});

test.each(Object.entries(LOGOS))("an SVG with %s", (_, svg) => fuzz(svg, drawing({ svg: { file: "a.svg" } })));

test("a mesh", () =>
  fuzz(
    "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 9\nf 1 2 3\nf 1/1/1 2//1 -1\nf 1 2 3 4\n",
    drawing({ mesh: { file: "a.obj" } }),
  ));
test("a picture", () => {
  const png = Object.assign(new PNG({ width: 8, height: 8 }), {
    data: Buffer.from(Array.from({ length: 256 }, (_, i) => (i % 4 === 3 ? 255 : i))),
  });
  fuzz(PNG.sync.write(png), drawing({ image: { file: "a.png" } }));
});
test("a list of points", () =>
  fuzz("Name,x_m,y_m,z_m,Red,Green,Blue\na,0,0,20,255,0,0\nb,5.5,0,20,0,9,0\n", drawing({ points: "a.csv" })));
test("a pen's samples", () =>
  fuzz("stroke,x,y\n1,0,0\n1,1,0.5\n1,2,3\n2,4,4\n2,5,1\n", (bytes) => readPen("pen.csv", bytes)));

const imported = (bytes) =>
  /NaN|\.nan|undefined/.test(importMission(decodeText(bytes, "file"), "file").scenario) ? [Number.NaN] : [];

test("a waypoint list", () => {
  const items = [
    [0, 16, 0, 0, 47, 8, 400],
    [3, 22, 0, 0, 0, 0, 10],
    [3, 178, 1, 4, 0, 0, 0],
    [3, 16, 2, 0, 47.0002, 8, 10],
    [3, 19, 5, 0, 47.0003, 8, 12],
    [3, 177, 3, 1, 0, 0, 0],
    [3, 21, 0, 0, 47, 8, 0],
  ];
  const rows = items.map(([frame, command, a, b, ...place], i) =>
    [i, 0, frame, command, a, b, 0, 0, ...place, 1].join("\t"),
  );
  fuzz(["QGC WPL 110", ...rows].join("\n"), imported);
});

test("a ground station's plan", async () => {
  const out = scratchFolder();
  const world = {
    fence: {
      polygon: [
        [-20, -20],
        [60, -20],
        [60, 20],
        [-20, 20],
      ],
    },
  };
  await planScenario(
    scenarioOf({ origin: { lat: 47, lon: 8, alt: 400 }, world, ...trips([[0, 0, 0]], [[30, 0, 10]]) }),
    out,
  );
  const [, read] = [...openArchive(out)].find(([name]) => name.endsWith(".plan"));
  fuzz(read(), imported);
});

// KMZ is written, and not read.
test.each(SHOW_FORMATS.filter((format) => format !== "kmz"))("a show as %s", async (format) => {
  // A show of one drone has no closest pair, so its `minDistance` would hold no number.
  const points = [0, 4].map((x) => [x, 0, 5]);
  const { show } = await built({
    version: 1,
    drones: 2,
    scenes: [{ formation: { points }, hold: 1, lights: { color: "red" } }],
  });
  const path = join(scratchFolder(), "show.zip");
  saveShow(show, path, { format });
  const checked = (archive) => {
    const read = readShow(archive, "fuzz");
    return { show: read, report: checkShow(read) };
  };
  const files = openArchive(path);
  expect(checked(files).report.minDistance.distance).toBeGreaterThan(0);
  for (const [name, read] of files) fuzz(read(), (bytes) => checked(new Map([...files, [name, () => bytes]])));
  fuzz(readFileSync(path), (bytes) => {
    writeFileSync(path, bytes);
    return checked(openArchive(path));
  });
});

test.each([
  ["0,0 50,0 50,80.5", corners],
  ["a,v1..v20,001..030", idList],
  ["1/2", share],
  ["1..100", seedRange],
  ["loss=0..0.3:0.1,0.5", variation],
  ["udp:127.0.0.1:14540", parseEndpoint],
  ["serial:/dev/ttyS0:57600", parseEndpoint],
])("a flag's value, like %s", (sound, parse) => fuzz(sound, (bytes) => parse(bytes.toString())));
