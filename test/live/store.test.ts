// The store and the standby fail under a fleet in the air, and `land` must bring it down.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Client, NatsBus } from "../../index.ts";
import { NOT_STORED } from "../../shared/api/not-stored.ts";
import { loadedServer, request } from "../support/channels.ts";
import { eventually, natsBinary, volery } from "../support/processes.ts";
import { trips } from "../support/scenarios.ts";
import {
  connectFleet,
  endNatsOf,
  freePorts,
  jetStreamIn,
  scratchFolder,
  startConfiguredNats,
  startServer,
  writeScenario,
} from "../support/service.ts";

const MB = 2 ** 20;
const lanes = [0, 4, 8, 12];
// The flight is long, and no lost-link landing comes in time, so only a command brings the fleet down.
const document = {
  ...trips(
    lanes.map((y) => [0, y, 0]),
    lanes.map((y) => [1500, y, 5]),
  ),
  lostLink: { landAfter: 600 },
};
const ids = document.vehicles.map(({ id }) => id);
const unstored = { ok: true, warning: expect.stringContaining(NOT_STORED) };

async function setUp() {
  const folder = scratchFolder();
  const [port, standbyPort, natsPort] = await freePorts(3);
  return { folder, port, standbyPort, natsPort, nats: `127.0.0.1:${natsPort}`, file: writeScenario(folder, document) };
}

const speedsOf = (fleet) => fleet.vehicles.map(({ body }) => Math.hypot(...(body?.velocity ?? [0])));

async function launch(server, nats) {
  await server.ready();
  const fleet = await connectFleet(ids, nats);
  await eventually("the flight", () => Math.min(...fleet.heights()) > 2 && Math.min(...speedsOf(fleet)) > 3);
  return fleet;
}

async function expectDown(fleet) {
  await eventually("the landing", () => Math.max(...fleet.heights()) < 0.01, 45);
  expect(fleet.least).toBeGreaterThan(1.5);
}

/** Writes a message into one of the server's streams until that takes no more, and at most `count` times. */
async function stuff(nats, subject, content, count) {
  const bus = await NatsBus.connect(nats);
  const stream = bus.connection.jetstream({ timeout: 2000 });
  const message = typeof content === "number" ? new Uint8Array(content) : content;
  const write = (i) => stream.publish(`volery.store.default.${subject.replace("*", i)}`, message);
  let written = 0;
  while (written < count && (await write(written).catch(() => false))) written++;
  await bus.close();
  return written;
}

const ctl = (url, ...words) => volery(["ctl", ...words, "--url", url, "--token", "secret"]);
const acceptedBy = async (client) => (await client.audit()).flatMap(({ ok, command }) => (ok && command?.id) || []);
const metricOf = async ({ url }, name) =>
  Number(new RegExp(`^volery_${name} (.+)`, "m").exec(await (await request(url, "GET", "/metrics")).text())[1]);
const stop = ({ child, exited }) => child.kill() && exited;

test("with NATS unable to write its files, hold and land work, and the store recovers by itself", async () => {
  const { folder, port, natsPort, nats, file } = await setUp();
  // A limit on the size of a file fails NATS's writes as a full disk does, and needs no privilege.
  const [binary, full] = [join(folder, "nats-on-a-small-disk"), join(folder, "full")];
  const script = `#!/bin/sh\n[ -e "${full}" ] && ulimit -f 512\nexec "${natsBinary()}" "$@"\n`;
  writeFileSync(binary, script, { mode: 0o755 });
  writeFileSync(full, "");
  const server = startServer(port, [file, "--data", folder, "--nats-port", String(natsPort)], binary);
  const { client } = server;
  const fleet = await launch(server, nats);
  const filler = Buffer.from(JSON.stringify({ version: 1, filler: "x".repeat(50) }));
  for (const stream of ["records", "journal"])
    expect(await stuff(nats, `${stream}.filler.*`, filler, 9000)).toBeLessThan(9000);

  expect(await client.command({ id: "hold", type: "hold" })).toEqual(unstored);
  await eventually("the hold", () => Math.max(...speedsOf(fleet)) < 0.05, 30);
  expect(await client.command({ id: "land", type: "land" })).toEqual(unstored);
  await expectDown(fleet);
  expect(await client.store()).toMatchObject({ state: "away", unstoredCommands: 2 });
  expect(server.stderr).toMatch(/The store failed \d+ writes? of records/);

  rmSync(full);
  await eventually("the journal", async () => (await client.store()).unstoredCommands === 0);
  await server.ready();
  expect(await acceptedBy(client)).toEqual(["hold", "land"]);
  expect(await metricOf(server, "store_restarts_total")).toBeGreaterThan(0);
});

test("a store that fills warns first, then gives up its oldest recordings, and land works when nothing fits", async () => {
  const { folder, port, natsPort, nats, file } = await setUp();
  await startConfiguredNats(folder, natsPort, jetStreamIn(folder, 16 * MB));
  const server = startServer(port, [file, "--nats", nats]);
  const { client, url } = server;
  await server.ready();
  for (const flight of ["oldest", "older"]) await stuff(nats, `recordings.${flight}`, MB / 4, 24);
  await eventually("the warning", async () => (await client.store()).state === "low");
  expect((await ctl(url, "status")).stdout).toMatch(/WARNING: The store has [\d.]+ MB left/);
  expect(server.stderr).toMatch(/The store has [\d.]+ MB left/);
  expect([await metricOf(server, "store_ok"), await metricOf(server, "store_failed_writes_total")]).toEqual([0, 0]);
  expect(await metricOf(server, "store_free_bytes")).toBeLessThan(4 * MB);

  const fleet = await launch(server, nats);
  await stuff(nats, "files.first.*", MB / 4, 12);
  await eventually("room", async () => (await client.store()).state === "ok");
  expect(server.stderr.match(/recording of flight \w+/g)).toEqual(["recording of flight oldest"]);

  await eventually("nothing to fit", async () => {
    for (const bytes of [MB / 4, 64]) await stuff(nats, `files.${Math.random()}.*`, bytes, 5000);
    return !(await server.isReady());
  });
  const late = client.addMission({ scenario: JSON.stringify({ version: 1, ...document, name: "Late" }) });
  await expect(late).rejects.toMatchObject({ status: 507 });
  expect((await client.command({ id: "land", type: "land" })).ok).toBe(true);
  await expectDown(fleet);

  const bus = await NatsBus.connect(nats);
  await (await bus.connection.jetstreamManager()).streams.purge("volery_default_files");
  await bus.close();
  await eventually("the recovery", async () => (await client.store()).state === "ok" && server.isReady());
  await eventually("the journal", async () => (await acceptedBy(client)).includes("land"));
});

test("after a restart in which NATS has lowered its limit below what it holds, the server takes over and lands", async () => {
  const { folder, port, natsPort, nats, file } = await setUp();
  // These are the limits that NATS gives itself on a disk of 32 MB: when that is empty, and when it is 46 % full.
  const before = await startConfiguredNats(folder, natsPort, jetStreamIn(folder, 24 * MB));
  const first = startServer(port, [file, "--nats", nats]);
  await first.ready();
  await stuff(nats, "recordings.old", MB / 4, 59);
  const fleet = await launch(first, nats);
  await stop(first);
  await stop(before);
  await startConfiguredNats(folder, natsPort, jetStreamIn(folder, 13 * MB));

  const server = startServer(port, [file, "--nats", nats]);
  await server.ready();
  expect(server.stderr).toMatch(/cannot become the active one.*The store is full/);
  expect(server.stderr.match(/recording of flight \w+/g)).toEqual(["recording of flight old"]);
  expect((await server.client.command({ type: "land" })).ok).toBe(true);
  await expectDown(fleet);
});

test("a server that can make no room says why it is not active", async () => {
  const { folder, port, natsPort, nats } = await setUp();
  const before = await startConfiguredNats(folder, natsPort, jetStreamIn(folder));
  const first = startServer(port, ["--nats", nats]);
  await first.ready();
  await stuff(nats, "files.filler.*", MB / 4, 16);
  await stop(first);
  await stop(before);
  await startConfiguredNats(folder, natsPort, jetStreamIn(folder, 2 * MB));
  const server = startServer(port, ["--nats", nats]);
  await eventually("the console's link", () => server.stderr.includes("Console:"));
  const why = /cannot become the active one.*The store is full/;
  expect(server.stderr).toMatch(why);
  expect((await (await fetch(`${server.url}/readyz`)).json()).error).toMatch(why);
  expect(await ctl(server.url, "land", "--patience", "0")).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(why),
  });
});

test("clients leave a frozen primary for the standby, which lands the fleet after the primary is stopped", async () => {
  const { folder, port, standbyPort, natsPort, nats, file } = await setUp();
  endNatsOf(folder, natsPort);
  const primary = startServer(port, [file, "--data", folder, "--nats-port", String(natsPort)]);
  onTestFinished(() => void primary.child.kill("SIGCONT"));
  await primary.ready();
  const standby = startServer(standbyPort, ["--nats", nats]);
  await eventually("the standby", () => /Another server holds the lease/.test(standby.stderr));
  const fleet = await launch(primary, nats);
  const urls = [primary.url, standby.url];
  const client = new Client({ url: urls, token: "secret" });
  const seen = { frames: 0 };
  onTestFinished(client.watch({ onState: (state) => Object.assign(seen, { state }) }));
  onTestFinished(client.telemetry(() => seen.frames++));
  await eventually("the state", () => seen.state?.flight.stage === "flying" && seen.frames > 0);

  primary.child.kill("SIGSTOP");
  // A request that waits for its answer has no timeout, so only the standby's word can end this one.
  const stored = client.addMission({ scenario: JSON.stringify({ version: 1, ...document, name: "Next" }) });
  expect((await ctl(urls.join(), "hold")).code).toBe(0);
  expect((await stored).name).toBe("Next");
  await eventually("the standby's state", () => seen.state.flight?.stage === "holding");
  const { frames } = seen;
  await eventually("the standby's frames", () => seen.frames > frames);

  // This is how systemd stops a service.
  for (const signal of ["SIGTERM", "SIGCONT"]) primary.child.kill(signal);
  expect(await primary.exited).toBe(0);
  expect((await ctl(urls.join(), "land")).code).toBe(0);
  await expectDown(fleet);
  expect(standby.stderr).not.toMatch(/connection to NATS is lost/);
});

test("a primary that is stopped leaves its NATS to the standby, and the last server on the directory stops it", async () => {
  const { folder, port, standbyPort, natsPort, nats } = await setUp();
  endNatsOf(folder, natsPort);
  const args = ["--data", folder, "--nats-port", String(natsPort)];
  const primary = startServer(port, args);
  await primary.ready();
  const standby = startServer(standbyPort, args);
  await eventually("the standby", () => /Another server holds the lease/.test(standby.stderr));
  await stop(primary);
  await standby.ready();
  expect(standby.stderr).not.toMatch(/connection to NATS is lost/);
  await stop(standby);
  await expect(NatsBus.connect(nats)).rejects.toThrow(/Cannot reach NATS/);
});

test("with JetStream away and NATS working, hold and land work, and reach the journal before any standby acts", async () => {
  const { folder, port, standbyPort, natsPort, nats, file } = await setUp();
  let node = await startConfiguredNats(folder, natsPort, jetStreamIn(folder));
  const server = startServer(port, [file, "--nats", nats]);
  const { client } = server;
  const fleet = await launch(server, nats);
  const standby = startServer(standbyPort, ["--nats", nats]);
  await eventually("the standby", () => /Another server holds the lease/.test(standby.stderr));
  await stop(node);
  node = await startConfiguredNats(folder, natsPort);
  await eventually("the outage", async () => !(await server.isReady()));

  expect(await client.command({ id: "hold", type: "hold" })).toEqual(unstored);
  await eventually("the hold", () => Math.max(...speedsOf(fleet)) < 0.05, 30);
  expect((await ctl(server.url, "status")).stdout).toMatch(/WARNING: The store fails[\s\S]*NOT STORED yet: 1/);
  const landed = await ctl(`${standby.url},${server.url}`, "land", "--id", "land");
  expect(landed).toMatchObject({ code: 0, stdout: expect.stringContaining(NOT_STORED) });
  await expectDown(fleet);

  await stop(node);
  await startConfiguredNats(folder, natsPort, jetStreamIn(folder));
  await eventually("the journal", async () => (await client.store()).unstoredCommands === 0);
  await stop(server);
  await standby.ready();
  expect(await acceptedBy(standby.client)).toEqual(["hold", "land"]);
  expect((await standby.client.flight()).directives.fleet).toBe("land");
});

test("a command that is malformed or a viewer's is audited, and a stranger's is not", async () => {
  const { url, client } = await loadedServer();
  const body = { id: "1", type: "land" };
  const statuses = [];
  for (const options of [{ token: "guess", body }, { token: "look", body }, { body: { ...body, type: "lnad" } }])
    statuses.push((await request(url, "POST", "/api/v1/commands", options)).status);
  expect(statuses).toEqual([401, 403, 400]);
  await client.command({ type: "hold" });
  const refused = (await client.audit()).filter(({ ok }) => !ok);
  expect(refused.map(({ text }) => text)).toEqual([expect.stringMatching(/viewer/), expect.stringMatching(/type/)]);
});

test("a server that is started without --retention keeps the one that was set", async () => {
  const { folder, port, natsPort } = await setUp();
  const found = [];
  for (const flags of [["--retention", "400"], []]) {
    const server = startServer(port, ["--data", folder, "--nats-port", String(natsPort), ...flags]);
    await server.ready();
    found.push((await server.client.store()).retention);
    await stop(server);
  }
  expect(found).toEqual([400, 400]);
});
