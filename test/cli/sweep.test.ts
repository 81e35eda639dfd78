import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { OwnServer } from "../../server/nats/own-server.ts";
import { eventually, natsBinary, startNats, startVolery, volery } from "../support/processes.ts";

/** Two vehicles that cross a map, which is a file of its own. */
function site() {
  const cwd = mkdtempSync(join(tmpdir(), "volery-sweep-"));
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));
  writeFileSync(join(cwd, "yard.map"), "type octile\nheight 3\nwidth 5\nmap\n.....\n..@..\n.....\n");
  const scenario = {
    version: 1,
    name: "<b>Yard</b>",
    timeLimit: 60,
    world: { map: { file: "yard.map", cell: 6, height: 30 } },
    link: { latency: 0.1, jitter: 0.05, loss: 0.2 },
    vehicles: [
      { id: "a", position: [3, 9, 5] },
      { id: "b", position: [27, 9, 5] },
    ],
    mission: [{ goto: { goals: { a: [27, 9, 5], b: [3, 9, 5] } } }],
  };
  writeFileSync(join(cwd, "Ann's yard.json"), JSON.stringify(scenario));
  const options = { cwd, env: { ...process.env, XDG_CACHE_HOME: join(cwd, "cache") } };
  return { cwd, options, sweep: ["sweep", "Ann's yard.json", "--json"] };
}

async function jetStream(folder) {
  const server = await OwnServer.start({ binary: natsBinary(), folder, onNews: () => undefined });
  onTestFinished(() => server.stop());
  return server.url;
}

const flownBy = (worker) => worker.stderr.match(/^Flying /gm)?.length ?? 0;
const linesIn = (file) => readFileSync(file, { encoding: "utf8", flag: "a+" }).split("\n").length - 1;

test("each failure comes with a command that replays it, and the report shows names as text", async () => {
  const { cwd, options, sweep } = site();
  const flags = ["--seeds", "1..3", "--vary", "timeLimit=5,60", "--vary", "wind=0..1:0.5", "--out", "out"];
  const { code, stdout } = await volery([...sweep, ...flags], options);
  const report = JSON.parse(stdout);
  expect(code).toBe(1);
  expect(report).toMatchObject({ ok: false, runs: 18, passed: 9 });
  expect(report.points.map(({ passed }) => passed)).toEqual([0, 0, 0, 3, 3, 3]);
  expect(report.minSeparation.min).toBe(Math.min(...report.results.map(({ minSeparation }) => minSeparation)));

  const { seed, settings, problems, replay } = report.failures[7];
  expect({ seed, settings }).toEqual({ seed: 2, settings: { timeLimit: 5, wind: 1 } });
  const script = `volery() { "$NODE" "$MAIN" "$@"; }; ${replay} --json; true`;
  const env = { NODE: process.execPath, MAIN: resolve("dist/cli/main.js") };
  const replayed = JSON.parse(execFileSync("/bin/sh", ["-c", script], { cwd, env, stdio: "pipe" }));
  expect([replayed.problems, replayed.minSeparation.distance]).toEqual([problems, report.results[7].minSeparation]);

  const page = readFileSync(join(cwd, "out/report.html"), "utf8");
  expect(page.match(/<svg/g)).toHaveLength(5);
  expect(page).not.toMatch(/<b>Yard|NaN/);
  expect(linesIn(join(cwd, "out/runs.csv"))).toBe(19);
});

test("a killed sweep resumes, unless one of its input files has changed", async () => {
  const { cwd, options, sweep } = site();
  const args = [...sweep, "--seeds", "1..16", "--jobs", "1", "--out", "."];
  const log = join(cwd, "progress.log");
  const first = startVolery(args, options);
  await eventually("a few runs", () => linesIn(log) >= 3);
  first.child.kill("SIGKILL");
  await first.exited;
  const done = linesIn(log);
  appendFileSync(log, readFileSync(log, "utf8").slice(0, 60));

  const [resumed, whole] = await Promise.all([volery(args, options), volery([...sweep, "--seeds", "1..16"], options)]);
  expect(resumed.stderr).toContain(`${done} of 16 runs are done already`);
  expect(linesIn(log)).toBe(17);
  expect(resumed.stdout).toBe(whole.stdout);

  writeFileSync(join(cwd, "yard.map"), "type octile\nheight 3\nwidth 5\nmap\n..@..\n..@..\n.....\n");
  expect((await volery([...sweep, "--seeds", "1..2", "--out", "."], options)).stderr).not.toContain("done already");
});

test("a distributed sweep gives the same report as a local one, after a worker and the sweep are killed", async () => {
  const { cwd, options, sweep } = site();
  const nats = ["--nats", await jetStream(cwd)];
  const args = [...sweep, "--seeds", "1..20"];
  const interrupted = startVolery([...args, ...nats], options);
  const doomed = startVolery(["worker", ...nats, "--jobs", "2"]);
  await eventually("some runs", () => flownBy(doomed) >= 5);
  doomed.child.kill("SIGKILL");
  interrupted.child.kill("SIGKILL");
  await Promise.all([doomed.exited, interrupted.exited]);

  const survivor = startVolery(["worker", ...nats]);
  const [shared, local] = await Promise.all([
    volery([...args, ...nats], options),
    volery([...args, "--out", "local"], options),
  ]);
  expect(JSON.parse(shared.stdout)).toMatchObject({ ok: true, runs: 20 });
  expect(shared.stdout).toBe(local.stdout);
  expect(flownBy(survivor)).toBeLessThan(20);
});

test("a design is built once and sent to the worker", async () => {
  const { cwd, options } = site();
  const design = { version: 1, drones: 4, scenes: [{ formation: { grid: {} }, hold: 1 }] };
  writeFileSync(join(cwd, "design.json"), JSON.stringify(design));
  const nats = ["--nats", await jetStream(cwd)];
  const worker = startVolery(["worker", ...nats]);
  const { stdout } = await volery(["sweep", "design.json", "--seeds", "4..5", "--json", ...nats], options);
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, runs: 2 });
  worker.child.kill();
  expect(await worker.exited).toBe(0);
});

test("bad sweep options are refused with their cause before any run", async () => {
  const { options, sweep } = site();
  const cases = [
    [["--seeds", "9..1"], /first seed and the last/],
    [["--seeds", "1..999999"], /at most 200000/],
    [["--seeds", "1", "--vary", "loss=0.5,2"], /With loss=2:\n.*link\.loss .*at most 1/],
    [["--seeds", "1", "--vary", "link.los=0"], /Did you mean "loss"/],
    [["--seeds", "1", "--nats", (await startNats()).url], /no JetStream/],
  ];
  for (const [flags, message] of cases) {
    const { code, stdout } = await volery([...sweep, ...flags], options);
    expect([code, JSON.parse(stdout).error]).toEqual([2, expect.stringMatching(message)]);
  }
});
