// How many reports one coordinator can read. A second process would take its core, so the reports are made beforehand.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { NatsBus, wallClock } from "../dist/index.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { launch, until, withServer } from "./live-server.ts";
import { row } from "./measure.ts";

const VEHICLES = 10_000;
const RATES = [20_000, 40_000, 60_000, 80_000, 100_000, 140_000, 180_000];
const [SECONDS, PATIENCE] = [10, 0.25];

/** Lets real agents join, and gives the last report of each, without its time. */
async function lastReports({ nats, client }, bus) {
  const reports = new Map();
  const host = launch(["host", "--nats", nats, "--ids", `1..${VEHICLES}`]);
  try {
    await until("the fleet", async () => (await client.flight()).stage !== "joining", 300);
    const cancel = bus.subscribe("volery.v1.default.up.*", (payload, subject) => {
      const { time: _, ...report } = JSON.parse(Buffer.from(payload));
      if (report.type === "report") reports.set(subject, JSON.stringify(report).slice(1));
    });
    await until("a report from each", () => reports.size === VEHICLES, 60);
    cancel();
  } finally {
    await host.stop();
  }
  return [...reports];
}

async function offer(rate, reports, bus, metrics) {
  const before = await metrics();
  const began = wallClock.now();
  let sent = 0;
  for (let now = began; now < began + SECONDS; now = wallClock.now()) {
    for (; sent < rate * (now - began); sent++) {
      const [subject, rest] = reports[sent % reports.length];
      bus.publish(subject, Buffer.from(`{"time":${now},${rest}`));
    }
    await sleep(5);
  }
  const after = await metrics();
  const backlog = Math.max(0, (sent - after.received + before.received) / rate);
  return {
    backlog,
    cores: (after.busy - before.busy) / (after.at - before.at),
    read: (after.received - before.received) / (after.at - before.at),
    megabytes: after.megabytes,
  };
}

export const saturation = () =>
  inScratchFolder((folder) => {
    const vehicles = Array.from({ length: VEHICLES }, (_, i) => ({
      id: String(i + 1),
      position: [4 * (i % 100), 4 * Math.floor(i / 100), 0],
    }));
    writeFileSync(
      join(folder, "field.json"),
      JSON.stringify({ version: 1, vehicles, mission: [{ goto: { goals: { 1: [0, 0, 0] } } }] }),
    );
    return withServer(join(folder, "field.json"), folder, async (server) => {
      const bus = await NatsBus.connect(server.nats);
      try {
        const reports = await lastReports(server, bus);
        const rows = [];
        for (const rate of RATES) {
          const { backlog, cores, read, megabytes } = await offer(rate, reports, bus, server.metrics);
          const measured = `${read.toFixed(0)} read, on ${cores.toFixed(2)} cores, ${backlog.toFixed(2)} s behind`;
          rows.push(row(`${rate} reports a second from ${VEHICLES} vehicles`, measured, "", undefined, { megabytes }));
          if (backlog > PATIENCE) break;
        }
        return rows;
      } finally {
        await bus.close();
      }
    });
  });
