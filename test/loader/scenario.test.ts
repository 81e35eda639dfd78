import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError, loadScenario, parseScenario } from "../../index.ts";
import { parseMovingAiMap } from "../../planning/world/grid-map.ts";
import { pathsToNaN } from "../support/nan-search.ts";
import { inScratchFolder } from "../support/tracks.ts";

const GOOD = `version: 1
name: Café
world:
  fence: { polygon: [[-50, -50], [50, -50], [50, 50], [-50, 50]], floor: 2, ceiling: 30 }
  obstacles:
    - { type: cylinder, center: [20, 20], radius: 5, height: 40 }
vehicles:
  - { id: alpha, position: [0, 0, 10] }
  - { id: bravo, position: [0, 5, 10] }
mission:
  - goto: { goals: { alpha: [10, 0, 10], bravo: [10, 5, 10] } }
`;
const GOTO = "goto: { goals: { alpha: [10, 0, 10], bravo: [10, 5, 10] } }";

function errorOf(text) {
  const nans = [];
  try {
    nans.push(...pathsToNaN(parseScenario(text, "s.yaml")));
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
  expect(nans).toEqual([]);
  return "no error";
}

test("only version, vehicles and mission are needed", () => {
  const scenario = parseScenario(
    "{ version: 1, vehicles: [{ id: a, position: [0, 0, 0] }], mission: [{ goto: { goals: { a: [1, 1, 5] } } }] }",
    "dir/hop.yaml",
  );
  expect(scenario).toMatchObject({
    name: "hop",
    seed: 1,
    rules: { separation: 1.5 },
    vehicles: [{ type: { kind: "multirotor" } }],
  });
});

test.each([
  ["name: Café", "seperation: 2", 's.yaml:2:1  seperation is not a known key. Did you mean "separation"?'],
  [
    "position: [0, 5",
    "postion: [0, 5",
    's.yaml:9:18  vehicles[1].postion is not a known key. Did you mean "position"?',
  ],
  ["version: 1", "version: 2", "s.yaml:1:10  version is 2. This release only knows 1."],
  ["version: 1\n", "", "s.yaml:1:1  version is missing. Add it."],
  ["[0, 5, 10]", "[0, 5]", "s.yaml:9:28  vehicles[1].position has 2 entries. Write it as [x, y, z]."],
  [
    "radius: 5",
    "radius: 5 m",
    's.yaml:6:51  world.obstacles[0].radius is "5 m". Make it a number, with a decimal point and no quotes or unit.',
  ],
  ["radius: 5", "radius: -5", "s.yaml:6:51  world.obstacles[0].radius is -5. Make it more than 0."],
  ["type: cylinder", "type: Cylindre", 's.yaml:6:15  world.obstacles[0].type is "Cylindre". Did you mean "cylinder"?'],
  ["goto:", "go_to:", 's.yaml:11:5  mission[0].go_to is not a known key. Did you mean "goto"?'],
  ["id: bravo", "id: alpha", 's.yaml:9:11  vehicles[1].id "alpha" is also the id of vehicles[0]. Rename one.'],
  [
    "id: bravo",
    "id: bravo, type: fixedwing",
    's.yaml:9:24  vehicles[1].type "fixedwing" is not a vehicle type. Did you mean "fixed-wing"?',
  ],
  [
    "[0, 5, 10]",
    "[20, 16, 10]",
    "s.yaml:9:28  vehicles[1].position is inside obstacles[0]. Move it at least 1.47 m, or remove the obstacle.",
  ],
  [
    "bravo: [10",
    "brave: [10",
    's.yaml:11:42  mission[0].goto.goals.brave names "brave", which is not in the fleet. Did you mean "bravo"?',
  ],
])("%s → %s is refused with file, line, field and remedy", (from, to, message) => {
  expect(errorOf(GOOD.replace(from, to))).toBe(message);
});

test.each([
  [
    "two starts too close",
    "[0, 5, 10]",
    "[0, 1, 10]",
    /vehicles\[1\].position puts "bravo" too close to the start of "alpha": 1.00 m. Keep them 1.82 m apart/,
  ],
  ["two goals too close", "[10, 5, 10]", "[10, 1, 10]", /goals.bravo puts "bravo" too close to the goal of "alpha"/],
  [
    "a goal on a vehicle that stays",
    GOTO,
    "goto: { goals: { alpha: [0, 5, 10] } }",
    /too close to "bravo", which stays where it is/,
  ],
  ["a goal outside the fence", "[10, 5, 10]", "[60, 5, 10]", /is outside the fence. Move it at least 10.4/],
  ["a goal over the ceiling", "[10, 5, 10]", "[10, 5, 31]", /is above the ceiling/],
  ["a goal under the floor", "[10, 5, 10]", "[10, 5, 1]", /below the fence's floor/],
  ["a start underground", "[0, 5, 10]", "[0, 5, -10]", /is below the ground/],
  [
    "an unreachable goal",
    "type: cylinder, center: [20, 20], radius: 5",
    "type: prism, polygon: [[4, -51], [6, -51], [6, 51], [4, 51]]",
    /goals.alpha is unreachable/,
  ],
  ["a crossed fence", "[50, -50], [50, 50]", "[50, 50], [50, -50]", /fence.polygon crosses itself/],
  ["a separation at which vehicles touch", "name: Café", "separation: 0.5", /would touch. Make it at least 0.6 m/],
  ["a fixed-wing with no room to circle", "id: bravo", "id: bravo, type: fixed-wing", /no room to circle/],
  [
    "slots too close",
    GOTO,
    "formation: { leader: alpha, offsets: { bravo: [1, 0, 0] }, to: [-20, 0, 10] }",
    /offsets.bravo puts "bravo" too close/,
  ],
  [
    "an unknown leader",
    GOTO,
    "formation: { leader: zulu, offsets: { bravo: [3, 0, 0] }, to: [-20, 0, 10] }",
    /leader names "zulu"/,
  ],
  ["an event for an unknown vehicle", "name: Café", "events: [{ at: 1, fail: zulu }]", /events\[0\].fail names "zulu"/],
  ["an outage with no length", "name: Café", "events: [{ at: 1, linkDown: alpha }]", /events\[0\].for is missing/],
  [
    "a missing map",
    "world:",
    "world:\n  map: { file: none.map }",
    /world.map.file .* Cannot read none.map: there is no such file/,
  ],
  ["a repeated key", "name: Café", "version: 1", /s.yaml:2:1 .* given twice/],
  ["an open bracket", "[0, 5, 10]", "[0, 5, 10", /s.yaml:9:\d+ {2}is not valid YAML or JSON/],
  ["a NaN", "[0, 5, 10]", "[0, .nan, 10]", /position\[1\] is NaN/],
  ["a no-break space", "version: 1", "version:\u00a01", /s.yaml:1:9 .* no-break space/],
  ["an empty file", GOOD, "", /The file is empty/],
])("%s is named before anything flies", (_, from, to, message) => {
  expect(errorOf(GOOD.replace(from, to))).toMatch(message);
});

test("YAML whose aliases expand exponentially is refused", () => {
  const levels = Array.from({ length: 12 }, (_, i) => `l${i + 1}: &l${i + 1} [${Array(9).fill(`*l${i}`).join(", ")}]`);
  expect(errorOf(["l0: &l0 [x]", ...levels].join("\n"))).toMatch(/cannot be expanded/);
});

test("a damaged file gives a scenario or an InputError, and nothing else", () => {
  const edit = fc.tuple(
    fc.nat(GOOD.length),
    fc.nat(6),
    fc.constantFrom("", "-", "[", "}", ": ", "\n", "null", "1e99", "*a", "&a ", "__proto__", '"', "0"),
  );
  const property = fc.property(edit, ([at, length, text]) => {
    expect(errorOf(GOOD.slice(0, at) + text + GOOD.slice(at + length))).toMatch(/^(s\.yaml:\d+:\d+ {2}|no error)/);
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test("UTF-8 and UTF-16 are read alike, and a legacy code page is named", () =>
  inScratchFolder((folder) => {
    const load = (bytes) => {
      writeFileSync(join(folder, "s.yaml"), bytes);
      return loadScenario(join(folder, "s.yaml")).name;
    };
    const windows = `\uFEFF${GOOD.replaceAll("\n", "\r\n")}`;
    const forms = [
      Buffer.from(windows),
      Buffer.from(windows, "utf16le"),
      Buffer.from(windows, "utf16le").swap16(),
      Buffer.from(GOOD, "utf16le"),
    ];
    expect(forms.map(load)).toEqual(["Café", "Café", "Café", "Café"]);
    expect(() => load(Buffer.from(GOOD, "latin1"))).toThrow(/s.yaml:2:10 {2}has a character that is not UTF-8/);
  }));

test("a map that disagrees with its header is refused at the line", () => {
  expect(() => parseMovingAiMap("type octile\nheight 2\nwidth 3\nmap\n...\n..\n", "m.map")).toThrow(
    "m.map:6:1  has a row of 2 cells, but its width is 3.",
  );
  expect(() => parseMovingAiMap("type octile\nheight 3\nwidth 3\nmap\n...\n", "m.map")).toThrow(
    "has 1 rows, but its height is 3",
  );
  expect(() => parseMovingAiMap("hello", "m.map")).toThrow("is not a Moving AI map");
});
