// A real server with its own NATS and store, and in this process 1,000 agents, each on a connection of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, NatsBus, wallClock } from "../dist/index.js";
import { findOrFetchNatsServer } from "../dist/server/nats/nats-binary.js";
import { Stepper } from "../dist/simulator/physics/stepper.js";
import { SimulatedVehicle } from "../dist/simulator/simulated-vehicle.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { median, row } from "./measure.ts";

const AGENTS = 1000;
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

/** Times each proposal from its first sending to its answer, as the agent sees it. */
function timed(bus, tally) {
  let open = {};
  const headOf = (payload) => String.fromCharCode(...payload.subarray(0, 130));
  return {
    publish(subject, payload) {
      tally.sent++;
      const number = payload.length > 260 && /"propose".*"number":(\d+)/.exec(headOf(payload))?.[1];
      if (number && number !== open.number) {
        if (open.at) tally.waits.push(Infinity);
        open = { number, at: performance.now() };
      }
      bus.publish(subject, payload);
    },
    subscribe: (subject, receive) =>
      bus.subscribe(subject, (payload, at) => {
        if (open.at && /"(?:grant|refusal)".*?"number":(\d+)/.exec(headOf(payload))?.[1] === open.number) {
          tally.waits.push(performance.now() - open.at);
          open.at = undefined;
        }
        receive(payload, at);
      }),
  };
}

async function measure(url, natsUrl) {
  const client = new Client({ url, token: TOKEN });
  const metric = async (name) => {
    const text = await (await fetch(`${url}/metrics`, { headers: { Authorization: `Bearer ${TOKEN}` } })).text();
    return Number(new RegExp(`^${name} (\\S+)`, "m").exec(text)[1]);
  };
  const tally = { sent: 0, waits: [], disconnections: 0 };
  const buses = [];
  while (buses.length < AGENTS) buses.push(await NatsBus.connect(natsUrl, { onNews: () => tally.disconnections++ }));
  const stepper = new Stepper(wallClock, wallClock.now(), (from, to) => {
    for (const vehicle of vehicles) vehicle.step(from, to, [0, 0, 0]);
  });
  const vehicles = [];
  for (const [i, bus] of buses.entries()) {
    vehicles.push(new SimulatedVehicle({ id: `v${i}`, bus: timed(bus, tally), clock: wallClock }, stepper));
    // Real agents do not tick in step.
    if (i % 10 === 0) await sleep(7);
  }
  for (let waited = 0; waited < 120 && (await client.flight()).stage !== "flying"; waited++) await sleep(1000);

  const megabytes = [];
  const [began, sentBefore] = [wallClock.now(), tally.sent];
  while (wallClock.now() < began + SECONDS) {
    await sleep(5000);
    megabytes.push((await metric("process_resident_memory_bytes")) / 2 ** 20);
  }
  const rate = (tally.sent - sentBefore) / (wallClock.now() - began);
  const { phase, decisions } = await client.mission();
  stepper.stop();
  for (const { agent } of vehicles) agent.stop();
  await sleep(500);
  const unread =
    tally.sent -
    (await metric("volery_vehicle_messages_total")) +
    (await metric("volery_vehicle_messages_over_rate_total"));
  await Promise.all(buses.map((bus) => bus.close()));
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
    let log = "";
    server.stderr.on("data", (text) => {
      log += text;
    });
    try {
      while (!/Console: /.test(log) && server.exitCode === null) await sleep(200);
      if (server.exitCode !== null) throw new Error(log);
      const result = await measure(/Console: (\S+)\/#/.exec(log)[1], /NATS: (\S+)/.exec(log)[1]);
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
      server.kill();
      await closed;
    }
  });
}
