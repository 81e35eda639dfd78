import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { Client, NatsBus, wallClock } from "../../index.ts";
import { eventually, natsBinary, startVolery } from "./processes.ts";
import { box } from "./scenarios.ts";
import { hostFleet } from "./show-flights.ts";
import { apart } from "./tracks.ts";

/** It is removed after all that the test starts later has been stopped. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "volery-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeScenario(folder, document, name = "scenario.json") {
  writeFileSync(join(folder, name), JSON.stringify({ version: 1, ...document }));
  return join(folder, name);
}

export async function freePorts(count) {
  const probes = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(probes.map((probe) => once(probe, "listening")));
  const ports = probes.map((probe) => probe.address().port);
  await Promise.all(probes.map((probe) => once(probe.close(), "close")));
  return ports;
}

export function startNatsProcess(args, env = {}) {
  const child = spawn(natsBinary(), args, { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "pipe"] });
  const node = { child, log: "", exited: once(child, "close") };
  child.stderr.on("data", (text) => {
    node.log += text;
  });
  onTestFinished(() => child.kill("SIGKILL") && node.exited);
  return eventually("NATS", () => /Server is ready/.test(node.log) && node, 20).catch(() =>
    Promise.reject(new Error(node.log)),
  );
}

export const startJetStream = (folder, port) =>
  startNatsProcess(["-a", "127.0.0.1", "-p", String(port), "-js", "-sd", folder]);

/** A NATS server with these lines of configuration, and no JetStream unless they ask for it. */
export function startConfiguredNats(folder, port, ...lines) {
  writeFileSync(join(folder, "nats.conf"), [`listen: "127.0.0.1:${port}"`, ...lines, ""].join("\n"));
  return startNatsProcess(["-c", join(folder, "nats.conf")]);
}

export const jetStreamIn = (folder, bytes = 2 ** 30) =>
  `jetstream { store_dir: "${folder}", max_file_store: ${bytes} }`;

/** Ends the NATS server of a data directory with the test, if its `serve` has left it running. Call it before that starts. */
export function endNatsOf(folder, port) {
  onTestFinished(async () => {
    const bus = await NatsBus.connect(`127.0.0.1:${port}`).catch(() => undefined);
    await bus?.close();
    if (bus) process.kill(Number(readFileSync(join(folder, "nats-server.pid"), "utf8")), "SIGKILL");
  });
}

export function startServer(port, args, binary = natsBinary()) {
  const env = { ...process.env, NATS_SERVER_BIN: binary };
  const running = startVolery(
    ["serve", "--port", String(port), "--token", "secret", "--viewer-token", "look", ...args],
    { env },
  );
  const url = `http://127.0.0.1:${port}`;
  const isReady = () =>
    fetch(`${url}/readyz`).then(
      ({ ok }) => ok,
      () => false,
    );
  const ready = () => eventually("the server", isReady, 40).catch(() => Promise.reject(new Error(running.stderr)));
  return Object.assign(running, { url, ready, isReady, client: new Client({ url, token: "secret", patience: 40 }) });
}

/** Agents in this process, each on a connection of its own, whose true distances are measured. */
export async function connectFleet(ids, url, optionsOf = (_id) => ({})) {
  const buses = new Map();
  for (const id of ids) buses.set(id, await NatsBus.connect(url, optionsOf(id)));
  const fleet = hostFleet(ids, wallClock, (id) => buses.get(id));
  onTestFinished(() => {
    fleet.stop();
    return Promise.all([...buses.values()].map((bus) => bus.close()));
  });
  return fleet;
}

/** 50 vehicles in two blocks that fly through each other, there and back, so many times. */
export function crossings(steps) {
  const places = Array.from({ length: 50 }, (_, i) => [
    (i < 25 ? -1 : 1) * (8 + 3 * (i % 5)),
    3 * (Math.floor(i / 5) % 5),
    0,
  ]);
  const goalsAt = (step) => places.map(([x, y]) => [step % 2 ? x : -x, y, 4 + 3 * (step % 2)]);
  return {
    vehicles: places.map((position, i) => ({ id: `v${i}`, position })),
    mission: Array.from({ length: steps }, (_, step) => ({
      goto: { goals: Object.fromEntries(goalsAt(step).map((goal, i) => [`v${i}`, goal])) },
    })),
  };
}

/** Adds and removes far-off zones without a pause, and knows which of them must be there. */
export function keepCommanding(client) {
  const operator = { acknowledged: [], isBusy: true };
  operator.done = (async () => {
    for (let i = 0; operator.isBusy; i++) {
      const add = { id: `add-${i}`, type: "add-zone", name: `z${i}`, polygon: box(500, 500, 510, 510) };
      for (const command of i < 20 ? [add] : [add, { id: `remove-${i}`, type: "remove-zone", name: `z${i - 20}` }]) {
        // A lost add makes its removal fail, and a command that acts twice is refused.
        let outcome = await client.command(command);
        while (/dropped/.test(outcome.error)) outcome = await client.command(command);
        if (!outcome.ok) throw new Error(`${command.id}: ${outcome.error}`);
        operator.acknowledged.push(command.id);
      }
      await sleep(100);
    }
  })();
  operator.done.catch(() => undefined);
  return operator;
}

export async function expectFinished(client, fleet, document, operator) {
  operator.isBusy = false;
  await operator.done;
  await eventually("the end of the mission", async () => (await client.flight()).stage === "over", 150);
  const { phase, steps } = await client.mission();
  expect([phase, steps.length]).toEqual(["done", document.mission.length]);
  for (const { start, end } of steps) expect(end - start).toBeGreaterThan(8);
  const { goals } = document.mission.at(-1).goto;
  for (const [i, { body }] of fleet.vehicles.entries()) expect(apart(body.position, goals[`v${i}`])).toBeLessThan(0.2);
  expect(fleet.least).toBeGreaterThan(1.5);
  expect(fleet.least).toBeLessThan(2.5);

  const audit = await client.audit();
  for (let page = audit; page.length > 0; audit.push(...page)) page = await client.audit(page.at(-1).sequence + 1);
  expect(audit.flatMap(({ ok, command }) => (ok && command ? command.id : []))).toEqual(operator.acknowledged);
  const added = operator.acknowledged.filter((id) => id.startsWith("add")).map((id) => id.replace("add-", "z"));
  expect((await client.flight()).directives.zones.map(({ name }) => name)).toEqual(added.slice(-20));
}
