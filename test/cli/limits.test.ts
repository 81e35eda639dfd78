import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { buildShow } from "../../index.ts";
import { eventually, startVolery, volery } from "../support/processes.ts";
import { scratchFolder } from "../support/service.ts";

const SMALL_HEAP = { ...process.env, NODE_OPTIONS: "--max-old-space-size=200" };

const levels = (count, width) =>
  Array.from({ length: count }, (_, i) => `l${i + 1}: &l${i + 1} [${Array(width).fill(`*l${i}`)}]`).join("\n");

test.each([
  ["too large", () => " ".repeat(33 * 2 ** 20), /larger than 32 MB/],
  ["lists in lists", () => "[".repeat(5e6), /nested more than 100 deep/],
  ["objects in objects", () => '{"a": '.repeat(1e6), /nested more than 100 deep/],
  ["dashes in dashes", () => "- ".repeat(1e6), /nested more than 100 deep/],
  [
    "indented deep",
    () => Array.from({ length: 300 }, (_, i) => `${" ".repeat(i)}a:`).join("\n"),
    /nested more than 100 deep/,
  ],
  ["an alias of itself", () => "vehicles: &v [*v]", /nested more than 100 deep/],
  ["aliases of aliases", () => `l0: &l0 [1]\n${levels(30, 9)}`, /cannot be expanded/],
  ["few aliases of much", () => `l0: &l0 [${Array(5000).fill(1)}]\n${levels(2, 100)}`, /expand to more than/],
  ["lists beside values in lists", () => "[1, ".repeat(2e4), /nested more than 100 deep/],
  ["long YAML", () => "- [1, 2]\n".repeat(1e6), /YAML of more than 4 MB. Write it as JSON/],
  ["dense YAML", () => `a: [${"1,".repeat(1e6)}]`, /takes about \d+ MB of memory/],
  ["all faults", () => `a: [${",".repeat(2e5)}`, /is not valid YAML/],
  ["dense JSON", () => JSON.stringify(Array(2e6).fill([])), /takes about \d+ MB of memory/],
  [
    "JSON with keys that never repeat",
    () => JSON.stringify(Array.from({ length: 1.2e6 }, (_, i) => ({ [`k${i}`]: 1 }))),
    /takes about \d+ MB of memory/,
  ],
  [
    "JSON that only just fits, with a million mistakes",
    () => `{"version": 1, "vehicles": [${"{},".repeat(7e5)}{}], "mission": []}`,
    /vehicles\[0\]\.id is missing/,
  ],
  [
    "JSON that would fit once, but not with the loader's copy",
    () => `{"version": 1, "world": {"threats": [${"{},".repeat(1.5e6)}{}]}}`,
    /takes about \d+ MB of memory/,
  ],
  ["JSON with lists 5,000 deep", () => `${"[1, ".repeat(5000)}1${"]".repeat(5000)}`, /nested more than 100 deep/],
  [
    "long JSON with a slip",
    () => `{"a": [\n${'"twenty letters long",\n'.repeat(3e5)}1 2]}`,
    /file.yaml:300002:3 {2}is not valid JSON/,
  ],
  [
    "large, with one mistake",
    () => JSON.stringify({ version: 2, world: { threats: Array(4e5).fill([1, 2]) } }),
    /version is 2/,
  ],
])("a file that is %s is refused within a heap of 200 MB", async (_, make, message) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "file.yaml"), make());
  const { code, stderr } = await volery(["run", "file.yaml"], { cwd, env: SMALL_HEAP });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test.each([
  "--max-old-space-size=200 --max-semi-space-size=64",
  "--max-old-space-size=4000 --max_old_space_size=200",
  "--max-semi-space-size=64",
])("dense JSON is refused with NODE_OPTIONS=%s, because the young generation cannot hold it", (options) => {
  const file = join(scratchFolder(), "file.json");
  writeFileSync(file, JSON.stringify(Array(1e6).fill([])));
  // V8 gives the old generation what the young one leaves of the whole heap: here 200 MB.
  const flags = options.includes("old") ? [] : ["--max-heap-size=392"];
  const { status, stderr } = spawnSync(process.execPath, [...flags, "dist/cli/main.js", "run", file], {
    env: { ...process.env, NODE_OPTIONS: options },
    encoding: "utf8",
  });
  expect(stderr).toMatch(/takes about \d+ MB of memory/);
  expect(status).toBe(2);
});

test.each([
  ["points", "1,2,3\n".repeat(1e6), /takes about \d+ MB of memory/],
  ["svg", `<svg><style>${"a{fill:red}".repeat(2e5)}</style></svg>`, /more than 50000 style rules/],
])("so is a design with a huge file for its %s", async (kind, text, message) => {
  const cwd = scratchFolder();
  const formation = { [kind]: kind === "points" ? "huge" : { file: "huge" } };
  writeFileSync(join(cwd, "huge"), text);
  writeFileSync(join(cwd, "d.json"), JSON.stringify({ version: 1, drones: 9, scenes: [{ formation }] }));
  const { code, stderr } = await volery(["show", "build", "d.json", "-o", "d.skyc"], { cwd, env: SMALL_HEAP });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test.each([
  ["run", "scenarios/crossing.yaml", "--out", "OUT"],
  ["show", "build", "starters/show.yaml", "-o", "OUT/show.skyc"],
])("when there is no room to write, %s %s leaves what was there", (...args) => {
  const out = scratchFolder();
  const before = ["report.html", "report.json", "show.skyc", "tracks.csv"];
  for (const name of before) writeFileSync(join(out, name), "earlier");
  const command = [process.execPath, resolve("dist/cli/main.js"), ...args.map((arg) => arg.replace("OUT", out))];
  const { status, stderr } = spawnSync("sh", ["-c", 'ulimit -f 200; exec "$@"', "sh", ...command], {
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining("Cannot write")]);
  expect(readdirSync(out).map((name) => [name, readFileSync(join(out, name), "utf8")])).toEqual(
    before.map((name) => [name, "earlier"]),
  );
});

test.each([
  ["run", "scenarios/harbour-patrol.yaml", "--out", "OUT"],
  ["show", "convert", "SHOW", "OUT/drones", "--rate", "200"],
])("Ctrl-C during %s %s leaves nothing behind", async (...args) => {
  const [out, show] = [scratchFolder(), join(scratchFolder(), "show.skyc")];
  if (args.includes("SHOW")) buildShow("starters/show.yaml", show);
  const running = startVolery(args.map((arg) => arg.replace("OUT", out).replace("SHOW", show)));
  await eventually("a partial file", () => readdirSync(out).length > 0);
  running.child.kill("SIGINT");
  expect([await running.exited, readdirSync(out)]).toEqual([130, []]);
});
