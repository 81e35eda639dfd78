// A real server with its own NATS and store, and 1,000 agents in a few processes beside it.
import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, wallClock } from "../dist/index.js";
import { findOrFetchNatsServer } from "../dist/server/nats/nats-binary.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { median, row } from "./measure.ts";

const AGENTS = 1000;
const HOSTS = 2;
const SECONDS = Number(process.env.LIVE_FLEET_SECONDS ?? 300);
const TOKEN = "bench";

/** Each flies round and round a square of its own, for longer than the benchmark lasts. */
function patrols() {
  const vehicles = Array.from({ length: AGENTS }, (_, i) => ({
    id: `v${i}`,
    position: [30 * (i % 32), 30 * Math.floor(i / 32), 0],
  }));
  const cornersOf = ([x, y], i) =>
    Array.from({ length: 44 }, (_, k) => [x + (k % 4 < 2 ? 20 + (i % 7) : 0), y + ((k + 3) % 4 < 2 ? 20 : 0), 5]);
  const routes = Object.fromEntries(vehicles.map(({ id, position }, i) => [id, cornersOf(position, i)]));
  return { version: 1, reportRate: 10, vehicles, mission: [{ waypoints: { routes, stop: true } }] };
}

async function measure(url, hosts) {
  const client = new Client({ url, token: TOKEN });
  const metric = async (name) => {
    const text = await (await fetch(`${url}/metrics`, { headers: { Authorization: `Bearer ${TOKEN}` } })).text();
    return Number(new RegExp(`^${name} (\\S+)`, "m").exec(text)[1]);
  };
  const ask = async (message) => {
    const tallies = await Promise.all(
      hosts.map(async (host) => host.send(message) && (await once(host, "message"))[0]),
    );
    const sum = (key) => tallies.reduce((total, tally) => total + tally[key], 0);
    return { sent: sum("sent"), disconnections: sum("disconnections"), waits: tallies.flatMap(({ waits }) => waits) };
  };
  for (let waited = 0; waited < 120 && (await client.flight()).stage !== "flying"; waited++) await sleep(1000);

  const megabytes = [];
  const [began, sentBefore] = [wallClock.now(), (await ask("count")).sent];
  while (wallClock.now() < began + SECONDS) {
    await sleep(5000);
    megabytes.push((await metric("process_resident_memory_bytes")) / 2 ** 20);
  }
  const rate = ((await ask("count")).sent - sentBefore) / (wallClock.now() - began);
  const { phase, decisions } = await client.mission();
  const tally = await ask("stop");
  const unread =
    tally.sent -
    (await metric("volery_vehicle_messages_total")) +
    (await metric("volery_vehicle_messages_over_rate_total"));
  return {
    ...tally,
    rate,
    phase,
    unread,
    megabytes,
    lost: decisions.filter(({ text }) => /counts as lost/.test(text)).length,
  };
}

export function liveFleet() {
  return inScratchFolder(async (folder) => {
    writeFileSync(join(folder, "patrols.json"), JSON.stringify(patrols()));
    const env = { ...process.env, NATS_SERVER_BIN: findOrFetchNatsServer(console.error), VOLERY_TOKEN: TOKEN };
    const args = ["dist/cli/main.js", "serve", join(folder, "patrols.json"), "--data", folder, "--port", "0"];
    const server = spawn(process.execPath, args, { env, stdio: ["ignore", "ignore", "pipe"] });
    const closed = once(server, "close");
    const hosts = [];
    let log = "";
    server.stderr.on("data", (text) => {
      log += text;
    });
    try {
      while (!/Console: /.test(log) && server.exitCode === null) await sleep(200);
      if (server.exitCode !== null) throw new Error(log);
      for (let host = 0; host < HOSTS; host++) {
        const ids = Array.from({ length: AGENTS / HOSTS }, (_, i) => `v${i * HOSTS + host}`);
        hosts.push(
          fork(new URL("agent-host.ts", import.meta.url), [/NATS: (\S+)/.exec(log)[1], ...ids], {
            serialization: "advanced",
            // A pause to collect the garbage of 500 agents is none of the server's.
            execArgv: [...process.execArgv, "--min-semi-space-size=64", "--max-semi-space-size=64"],
          }),
        );
      }
      const result = await measure(/Console: (\S+)\/#/.exec(log)[1], hosts);
      const { rate, phase, unread, lost, disconnections, megabytes } = result;
      const waits = result.waits.toSorted((a, b) => a - b);
      const slow = waits[Math.ceil(0.99 * waits.length) - 1];
      const fifth = Math.ceil(megabytes.length / 5);
      const [early, late, most] = [
        median(megabytes.slice(fifth, 2 * fifth)),
        median(megabytes.slice(-fifth)),
        Math.max(...megabytes),
      ];
      return [
        row(
          `${AGENTS} agents at 10 Hz for ${SECONDS} s`,
          `${rate.toFixed(0)} messages a second; ${unread} unread, ${lost} vehicles lost, ${disconnections} disconnections`,
          "None dropped",
          phase === "running" && rate >= 9.9 * AGENTS && unread + lost + disconnections === 0,
        ),
        row(
          "Their proposals",
          `${waits.length} answered: median ${median(waits).toFixed(1)} ms, 99 % within ${slow.toFixed(1)} ms`,
          "99 % within 50 ms",
          slow <= 50,
        ),
        row(
          "Their coordinator",
          `${early.toFixed(0)} MB in the second fifth, ${late.toFixed(0)} in the last, ${most.toFixed(0)} at most`,
          "Level, under 400 MB",
          most < 400 && late < 1.1 * early,
        ),
      ];
    } finally {
      for (const child of [...hosts, server]) child.kill();
      await closed;
    }
  });
}
