import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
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
