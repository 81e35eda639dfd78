// A real nats-server on loopback, with the coordinator and each agent in a process of its own.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "nats";
import { expect, onTestFinished, test } from "vitest";
import { eventually, natsBinary, startNats, startServe, startVolery, volery } from "../support/processes.ts";
import { box, trips } from "../support/scenarios.ts";
import { apart, inScratchFolder, leastSeparation, readTracks } from "../support/tracks.ts";

const STARTS = [
  [-10, 0, 3],
  [10, 0, 3],
  [0, -10, 0],
];
const GOALS = [
  [10, 0, 3],
  [-10, 0, 3],
  [0, 10, 0],
];

const withScenario = (document, action) =>
  inScratchFolder((folder) => {
    writeFileSync(join(folder, "s.json"), JSON.stringify({ version: 1, ...document }));
    return action(join(folder, "s.json"), folder);
  });

/** Listens in on the vehicles' reports. */
async function eavesdrop(url) {
  const connection = await connect({ servers: url, reconnectTimeWait: 100 });
  onTestFinished(() => connection.close());
  const reports = STARTS.map(() => []);
  connection.subscribe("volery.v1.default.up.*", {
    callback: (_, { data, subject }) => {
      const text = new TextDecoder().decode(data);
      if (text.startsWith('{"type":"report"')) reports[Number(subject.at(-1))].push(JSON.parse(text));
    },
  });
  return { connection, reports };
}

function leastReportedSeparation(reports) {
  let least = Infinity;
  for (const [i, own] of reports.entries()) {
    for (const a of own) {
      for (const b of reports.slice(0, i).flat()) {
        if (Math.abs(a.time - b.time) < 0.12)
          least = Math.min(
            least,
            apart(
              a.position,
              b.position.map((value, k) => value + b.velocity[k] * (a.time - b.time)),
            ),
          );
      }
    }
  }
  return least;
}

test("agents in separate processes cross safely, through junk and the death of their coordinator", () =>
  withScenario(trips(STARTS, GOALS), async (file) => {
    const nats = await startNats();
    const { connection, reports } = await eavesdrop(nats.url);
    const agents = ["v0", "v1", "v2"].map((id) => startVolery(["agent", "--id", id, "--nats", nats.url]));
    const first = await startServe([file, "--nats", nats.url]);
    await eventually("the flight to begin", async () => (await first.get("vehicles"))[0].position[0] > -8);
    first.child.kill("SIGKILL");

    const second = await startServe([file, "--nats", nats.url]);
    await eventually("the ledger to be whole", async () => (await second.get("mission")).phase !== "waiting");
    for (const direction of ["up", "down"]) connection.publish(`volery.v1.default.${direction}.v0`, '{"type":"grant"');
    await eventually("the mission to end", async () => (await second.get("mission")).phase === "done");

    const vehicles = await second.get("vehicles");
    expect(vehicles.map(({ status }) => status)).toEqual(["arrived", "arrived", "arrived"]);
    for (const [i, { position }] of vehicles.entries()) expect(apart(position, GOALS[i])).toBeLessThan(0.1);
    expect(leastReportedSeparation(reports)).toBeGreaterThan(1.5);
    expect(leastReportedSeparation(reports)).toBeLessThan(8);

    for (const running of [second, agents[0]]) {
      running.child.kill("SIGTERM");
      expect(await running.exited).toBe(0);
      expect(running.stderr).toMatch(/Malformed messages dropped: 1\./);
    }
  }));

test("run --nats flies multirotors and a fixed-wing in real time", () => {
  const { vehicles, mission } = trips([...STARTS, [0, 60, 40]], [...GOALS, [150, 90, 40]]);
  Object.assign(vehicles[3], { type: "fixed-wing", heading: 90 });
  return withScenario({ vehicles, mission, link: { latency: 0.02, loss: 0.1 } }, async (file, out) => {
    const began = Date.now();
    const env = { ...process.env, NATS_SERVER_BIN: natsBinary() };
    const { code, stdout, stderr } = await volery(["run", file, "--nats", "auto", "--json", "--out", out], { env });
    expect(stderr).toMatch(/over NATS at nats:\/\/127.0.0.1/);
    expect({ code, ...JSON.parse(stdout) }).toMatchObject({ code: 0, ok: true, warnings: [] });
    expect((Date.now() - began) / 1000).toBeGreaterThan(JSON.parse(stdout).duration);
    expect(leastSeparation(readTracks(out))).toBeGreaterThan(1.5);
  });
});

test("serve --simulate flies the mission, and its API needs the token", () =>
  withScenario(trips([[0, 0, 3]], [[3, 0, 3]]), async (file) => {
    const nats = await startNats();
    const { address, get } = await startServe([file, "--simulate", "--nats", nats.url]);
    const statusOf = async (path, headers = {}) => (await fetch(address + path, { headers })).status;
    expect([await statusOf("/healthz"), await statusOf("/"), await statusOf("/console.js")]).toEqual([200, 200, 200]);
    for (const path of ["/api/v1/vehicles", "/api/v1/mission", "/api/v1/none"]) {
      expect([await statusOf(path), await statusOf(path, { Authorization: "Bearer wrong" })]).toEqual([401, 401]);
    }
    await eventually("the arrival", async () => (await get("vehicles"))[0].status === "arrived");
    expect(apart((await get("vehicles"))[0].position, [3, 0, 3])).toBeLessThan(0.1);

    const stranger = await volery(["agent", "--id", "nobody", "--nats", nats.url]);
    expect(stranger).toMatchObject({ code: 2, stderr: expect.stringMatching(/has no vehicle "nobody"/) });
  }));

test("an operator steers over HTTP, and the fence stops the vehicle", () => {
  const world = { fence: { polygon: box(-5, -5, 4, 5) } };
  const document = { world, vehicles: [{ id: "a", position: [0, 0, 3] }], mission: [{ steer: { duration: 60 } }] };
  return withScenario(document, async (file) => {
    const nats = await startNats();
    const { address, get } = await startServe([file, "--simulate", "--nats", nats.url]);
    const headers = { Authorization: "Bearer secret", "Content-Type": "application/json" };
    const steer = (body) => fetch(`${address}/api/v1/steer`, { method: "POST", headers, body: JSON.stringify(body) });
    const refused = await steer({ velocity: [1, 0] });
    expect([refused.status, (await refused.json()).error]).toEqual([400, expect.stringMatching(/^velocity /)]);

    let furthest = 0;
    await eventually("the stop at the fence", async () => {
      await steer({ velocity: [4, 0, 0] });
      const [{ position, velocity }] = await get("vehicles");
      furthest = Math.max(furthest, position[0]);
      return position[0] > 2.5 && Math.abs(velocity[0]) < 0.01;
    });
    expect(furthest).toBeLessThan(3.7);
  });
});

test("two hosts share a fleet, and a third with unknown ids is refused", () =>
  withScenario({ ...trips(STARTS, GOALS), link: { latency: 0.02, loss: 0.1 } }, async (file) => {
    const { url } = await startNats();
    const { reports } = await eavesdrop(url);
    const hosts = [
      [file, "--share", "1/2"],
      ["--ids", "v0..v2", "--share", "2/2"],
    ].map((args) => startVolery(["host", ...args, "--nats", url]));
    const server = await startServe([file, "--nats", url]);
    const stranger = await volery(["host", "--ids", "w08..w10", "--nats", url]);
    expect([stranger.code, stranger.stderr]).toEqual([2, expect.stringContaining('no vehicle "w08"')]);
    await eventually("the mission to end", async () => (await server.get("mission")).phase === "done");

    for (const [i, { position }] of (await server.get("vehicles")).entries())
      expect(apart(position, GOALS[i])).toBeLessThan(0.1);
    expect(leastReportedSeparation(reports)).toBeGreaterThan(1.5);
    for (const [i, host] of hosts.entries()) {
      host.child.kill();
      expect([await host.exited, host.stderr]).toEqual([0, expect.stringContaining(`All ${2 - i} have reached`)]);
    }
  }));
