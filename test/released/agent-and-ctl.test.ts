// The agent and the `ctl` of a release, against today's server.

import { execSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { wallClock } from "../../index.ts";
import { startNats, startServe, startVolery, volery } from "../support/processes.ts";
import { scratchFolder, writeScenario } from "../support/service.ts";
import { briskDesign, writeShowScenario } from "../support/show-flights.ts";
import { ORIGIN } from "../support/sites.ts";
import { TestAutopilot } from "../support/test-autopilot.ts";
import { apart } from "../support/tracks.ts";

const RELEASE = "82956ec";
const release = mkdtempSync(join(tmpdir(), "volery-release-"));
const main = join(release, "dist/cli/main.js");

beforeAll(() => {
  execSync(`git archive ${RELEASE} | tar -x -C "${release}"`);
  symlinkSync(resolve("node_modules"), join(release, "node_modules"));
  execSync("npm run --silent build", { cwd: release });
});
afterAll(() => rmSync(release, { recursive: true, force: true }));

async function endpointOf(autopilot) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  socket.on("message", (bytes, { port }) => {
    autopilot.send = (reply) => socket.send(reply, port, "127.0.0.1");
    autopilot.receive(bytes);
  });
  onTestFinished(() => {
    autopilot.stop();
    socket.close();
  });
  return `udpout:127.0.0.1:${socket.address().port}`;
}

const ctlOf =
  (server) =>
  async (...args) => {
    const ended = await volery(["ctl", "--url", server.address, "--token", "secret", ...args], { main });
    expect(ended.code, `${args.join(" ")}: ${ended.stdout}${ended.stderr}`).toBe(0);
    return ended.stdout;
  };

/** Loads the document into a new server, starts it, and returns the released `ctl`. `argsOf` gives each agent's further arguments. */
async function started(document, argsOf = async (_id) => []) {
  const nats = await startNats();
  const server = await startServe(["--nats", nats.url]);
  const ctl = ctlOf(server);
  await ctl("load", writeScenario(scratchFolder(), document));
  for (const { id } of document.vehicles)
    startVolery(["agent", "--id", id, "--nats", nats.url, ...(await argsOf(id))], { main });
  await ctl("wait", "ready", "--timeout", "60");
  await ctl("authorise");
  await ctl("start", "--in", "0");
  return ctl;
}

async function untilVehicles(ctl, isSo) {
  const probe = async () =>
    isSo(JSON.parse(await ctl("vehicles", "--json")).map(({ velocity }) => Math.hypot(...velocity)));
  await expect.poll(probe, { timeout: 40_000, interval: 200 }).toBe(true);
}

async function untilStill(ctl) {
  await untilVehicles(ctl, (speeds) => Math.max(...speeds) < 0.05);
  await expect.poll(() => ctl("status"), { timeout: 20_000 }).not.toMatch(/NOT ACKNOWLEDGED|Not yet still/);
}

test("a show of released agents and one of today's is held, resumed and sent home", async () => {
  const nats = await startNats();
  const server = await startServe([writeShowScenario(scratchFolder(), briskDesign(4, 40)), "--nats", nats.url]);
  const ctl = ctlOf(server);
  for (const id of ["1", "2", "3", "4"])
    startVolery(["agent", "--id", id, "--nats", nats.url], id === "4" ? {} : { main });
  const isFlying = (speeds) => Math.min(...speeds) > 0.3;
  await untilVehicles(ctl, isFlying);
  await ctl("hold");
  await untilStill(ctl);
  await ctl("resume");
  await untilVehicles(ctl, isFlying);
  expect(await ctl("status")).toMatch(/4 of 4 drones have their parts/);
  await ctl("home");
  await expect.poll(() => ctl("status"), { timeout: 60_000, interval: 500 }).toMatch(/over, aborted/);
  expect(await ctl("status")).not.toMatch(/FAILURE/);
  for (const { position } of JSON.parse(await ctl("vehicles", "--json"))) expect(position[2]).toBeLessThan(0.05);
});

test("released agents cross and fly a formation, under a released ctl", async () => {
  const ctl = await started({
    vehicles: [
      { id: "a", position: [0, 0, 0] },
      { id: "b", position: [10, 0, 0] },
    ],
    mission: [
      { goto: { goals: { a: [10, 0, 4], b: [0, 0, 4] } } },
      { formation: { leader: "a", offsets: { b: [-3, 3, 0] }, to: [22, 0, 4] } },
    ],
  });
  await untilVehicles(ctl, (speeds) => Math.max(...speeds) > 1);
  await ctl("hold");
  expect(await ctl("status")).toMatch(/holding/);
  await untilStill(ctl);
  await ctl("resume");
  await ctl("wait", "over", "--timeout", "120");
  const [a, b] = JSON.parse(await ctl("vehicles", "--json"));
  expect(apart(a.position, [22, 0, 4])).toBeLessThan(0.2);
  expect(apart(b.position, [19, 3, 4])).toBeLessThan(0.2);
});

test("a released agent flies an autopilot over MAVLink", async () => {
  const copter = new TestAutopilot({ dialect: "ardupilot", system: 1, position: [0, 0, 0], clock: wallClock });
  const endpoint = await endpointOf(copter);
  const document = {
    origin: ORIGIN,
    vehicles: [{ id: "a", position: [0, 0, 0] }],
    mission: [{ goto: { goals: { a: [10, 0, 5] } } }, { land: {} }],
  };
  const ctl = await started(document, async () => ["--mavlink", endpoint]);
  await ctl("wait", "over", "--timeout", "120");
  expect(copter.highest).toBeGreaterThan(4.5);
  expect(apart(copter.position, [10, 0, 0])).toBeLessThan(0.8);
});
