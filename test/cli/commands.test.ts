import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadedServer } from "../support/channels.ts";
import { eventually, startVolery, volery } from "../support/processes.ts";
import { trips } from "../support/scenarios.ts";
import { inScratchFolder } from "../support/tracks.ts";

const HOP = {
  version: 1,
  ...trips(
    [
      [0, 0, 5],
      [0, 4, 5],
    ],
    [
      [8, 4, 5],
      [8, 0, 5],
    ],
  ),
};

const withScenario = (document, action) =>
  inScratchFolder((cwd) => {
    writeFileSync(join(cwd, "s.json"), JSON.stringify(document, null, 1));
    return action(cwd);
  });

test("run --json prints the report and nothing else, and writes the three files", () =>
  withScenario(HOP, async (cwd) => {
    const { code, stdout, stderr } = await volery(["run", "s.json", "--json", "--out", "a/b", "--seed", "5"], { cwd });
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toEqual(JSON.parse(readFileSync(join(cwd, "a/b/report.json"), "utf8")));
    expect(JSON.parse(stdout)).toMatchObject({
      ok: true,
      seed: 5,
      minSeparation: { vehicles: ["v0", "v1"] },
      minClearance: null,
    });
    expect(readdirSync(join(cwd, "a/b"))).toEqual(["report.html", "report.json", "tracks.csv"]);
    expect(stderr).toMatch(/Passed: 2 of 2/);
  }));

test("a mission that fails exits with 1", () =>
  withScenario({ ...HOP, timeLimit: 2 }, async (cwd) => {
    for (const command of ["run", "plan"])
      expect(await volery([command, "s.json"], { cwd })).toMatchObject({
        code: 1,
        stdout: expect.stringMatching(/time limit/),
      });
  }));

test("plan writes routes and a picture", () =>
  withScenario(HOP, async (cwd) => {
    const { code, stdout } = await volery(["plan", "s.json", "--json", "--out", "p"], { cwd });
    expect(code).toBe(0);
    expect(JSON.parse(stdout).vehicles[0].routes[0].points).toEqual([
      [0, 0, 5],
      [8, 4, 5],
    ]);
    expect(readFileSync(join(cwd, "p/plan.svg"), "utf8").match(/<polyline/g)).toHaveLength(2);
  }));

test.each([
  [["run", "bad.json"], /^bad.json:3:2 {2}vehicels is not a known key. Did you mean "vehicles"\?/],
  [["run", "none.yaml"], /Cannot read none.yaml: there is no such file/],
  [["run", "s.json", "--seed", "x"], /--seed.*whole number/],
  [["run", "s.json", "--rate", "0"], /--rate.*above 0/],
  [["run", "s.json", "--out", "s.json/x"], /Cannot write/],
  [["run", "s.json", "--nats", "nats://"], /Cannot reach NATS/],
  [["rnu", "s.json"], /Did you mean run/],
  [["agent", "--id", "a"], /--nats/],
  [["serve", "--tls-key", "s.json"], /go together/],
  [["ctl", "status", "--token", "t", "--url", "http://"], /not an address/],
])("volery %j exits with 2, and shows no stack", (args, message) =>
  withScenario(HOP, async (cwd) => {
    writeFileSync(join(cwd, "bad.json"), readFileSync(join(cwd, "s.json"), "utf8").replace("vehicles", "vehicels"));
    const { code, stdout, stderr } = await volery(args, { cwd });
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/\n\s+at /);
  }),
);

test("an interrupted run leaves the last results whole, and no partial file", () =>
  withScenario({ version: 1, timeLimit: 9e5, ...trips([[0, 0, 5]], [[3e5, 0, 5]]) }, async (cwd) => {
    writeFileSync(join(cwd, "tracks.csv"), "earlier");
    const run = startVolery(["run", "s.json", "--out", "."], { cwd });
    await eventually("the run to begin", () => /at their goals/.test(run.stderr));
    run.child.kill("SIGINT");
    expect(await run.exited).toBe(130);
    expect(readdirSync(cwd)).toEqual(["s.json", "tracks.csv"]);
    expect(readFileSync(join(cwd, "tracks.csv"), "utf8")).toBe("earlier");
  }));

test("a run that is cut short exits with 1, and does not say that it passed", () =>
  withScenario({ ...HOP, events: [{ at: 2, command: "land" }] }, async (cwd) => {
    expect(await volery(["run", "s.json"], { cwd })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^CUT SHORT by a command to land: 0 of 2 vehicles arrived.*\nIt was safe/),
    });
  }));

test("ctl add-zone takes corners that begin with a minus, wherever its flags are", async () => {
  const { url, client } = await loadedServer();
  const ctl = (...args) => volery(["ctl", "--url", url, "--token", "secret", "add-zone", ...args]);
  const answers = [
    await ctl("a", "-30,-5 -20,-5 -20,5", "--height", "20"),
    await ctl("--height", "20", "-1", "-.5,40 9,40 9,50", "--json"),
    await ctl("c", "-30,-5 -20,-5 -20,5", "--heigth", "20"),
  ];
  expect(answers.map(({ code }) => code)).toEqual([0, 0, 2]);
  expect(answers[2].stderr).toMatch(/unknown option '--heigth'/);
  expect(
    (await client.flight()).directives.zones.map(({ name, polygon, height }) => [name, polygon[0], height]),
  ).toEqual([
    ["a", [-30, -5], 20],
    ["-1", [-0.5, 40], 20],
  ]);
});

test.each([
  ["run", "none", "--seed", "-3", "--set", "world.fence.floor=-1"],
  ["sweep", "none", "--seeds", "-3..-1", "--vary", "wind=-2,2"],
  ["import", "none", "-o", "s.yaml", "--home-altitude", "-400"],
  ["show", "check", "none", "--fence", "-10,-10 10,-10 0,10"],
])("volery %s %s gets past its negative values, to the file that is missing", async (...args) => {
  expect((await volery(args)).stderr).toMatch(/none.*no such file/);
});
