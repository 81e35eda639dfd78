// A real server with its own NATS and store, and 1,000 agents in a few processes beside it.
import { fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { wallClock } from "../dist/index.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { withServer } from "./live-server.ts";
import { median, percentile, row } from "./measure.ts";

const AGENTS = 1000;
const HOSTS = 2;
const SECONDS = Number(process.env.LIVE_FLEET_SECONDS ?? 300);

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

async function measure({ client, metrics, lost }, hosts) {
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
    megabytes.push((await metrics()).megabytes);
  }
  const rate = ((await ask("count")).sent - sentBefore) / (wallClock.now() - began);
  const { phase } = await client.mission();
  const tally = await ask("stop");
  const { received, overRate } = await metrics();
  return { ...tally, rate, phase, unread: tally.sent - received + overRate, megabytes, lost: lost() };
}

async function underLoad(server) {
  const hosts = Array.from({ length: HOSTS }, (_, host) => {
    const ids = Array.from({ length: AGENTS / HOSTS }, (_, i) => `v${i * HOSTS + host}`);
    return fork(new URL("agent-host.ts", import.meta.url), [server.nats, ...ids], {
      serialization: "advanced",
      // A pause to collect the garbage of 500 agents is none of the server's.
      execArgv: [...process.execArgv, "--min-semi-space-size=64", "--max-semi-space-size=64"],
    });
  });
  try {
    return await measure(server, hosts);
  } finally {
    for (const host of hosts) host.kill();
  }
}

export function liveFleet() {
  return inScratchFolder(async (folder) => {
    writeFileSync(join(folder, "patrols.json"), JSON.stringify(patrols()));
    const result = await withServer(join(folder, "patrols.json"), folder, underLoad);
    const { rate, phase, unread, lost, disconnections, megabytes } = result;
    const { waits } = result;
    const slow = percentile(waits, 99);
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
        { megabytes: most },
      ),
    ];
  });
}
