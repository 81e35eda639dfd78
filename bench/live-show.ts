// A show flown by `volery host` over NATS, with the server, NATS and the host all on this machine.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { buildShow } from "../dist/index.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { launch, until, withServer } from "./live-server.ts";
import { median, percentile, row } from "./measure.ts";

const DRONES = Number(process.env.LIVE_SHOW_DRONES ?? 10_000);
const SECONDS = 60;

function writeShow(folder) {
  const motion = { wave: { height: 3, length: 80, period: 16 } };
  const scenes = [
    {
      formation: { grid: { flat: true, spacing: 3, center: [0, 0, 20] } },
      hold: SECONDS,
      motion,
      lights: { rainbow: {} },
    },
  ];
  writeFileSync(
    join(folder, "design.json"),
    JSON.stringify({ version: 1, drones: DRONES, launch: { spacing: 3 }, scenes }),
  );
  const report = buildShow(join(folder, "design.json"), join(folder, "show.skyc"));
  if (!report.ok) throw new Error(report.problems.join("\n"));
  const limits = { speed: 8, climb: 4, descent: 3, acceleration: 3, jerk: 8 };
  const scenario = {
    version: 1,
    separation: 1,
    reportRate: 2,
    vehicleTypes: { drone: { kind: "multirotor", trackingError: 0.2, limits } },
    vehicles: { onPadsOf: "show.skyc", type: "drone", spares: 1 },
    mission: [{ show: { file: "show.skyc" } }],
  };
  writeFileSync(join(folder, "scenario.json"), JSON.stringify(scenario));
  return join(folder, "scenario.json");
}

/** A spare is held and let go in turn, so each command is vetted, stored and carried out, and the show goes on. */
async function timeCommands(client) {
  const waits = [];
  for (const end = performance.now() + 1000 * SECONDS; performance.now() < end; await sleep(100)) {
    const began = performance.now();
    const { ok, error } = await client.command({
      type: waits.length % 2 ? "resume" : "hold",
      vehicles: [String(DRONES + 1)],
    });
    if (!ok) throw new Error(error);
    waits.push(performance.now() - began);
  }
  return waits;
}

export function liveShow() {
  return inScratchFolder((folder) =>
    withServer(writeShow(folder), folder, async ({ client, nats, metrics, lost, server }) => {
      const host = launch(["host", "--nats", nats, "--ids", `1..${DRONES + 1}`]);
      try {
        const wait = Number(
          await until("the countdown", () => /It starts in ([\d.]+) s/.exec(server.stderr)?.[1], 600),
        );
        await sleep(1000 * wait);
        const before = await metrics();
        const waits = await timeCommands(client);
        const after = await metrics();
        const flying = (await client.vehicles()).filter(({ position }) => position[2] > 5).length;
        const everLost = lost();
        await host.stop();
        await sleep(1000);
        const { received, overRate } = await metrics();
        const unread = Number(/Messages sent: (\d+)/.exec(host.stderr)[1]) - received + overRate;
        const [rate, cores] = ["received", "busy"].map((key) => (after[key] - before[key]) / (after.at - before.at));
        const slow = percentile(waits, 99);
        return [
          row(
            `A live show of ${DRONES} drones at 2 Hz`,
            `${flying} in the air, ${rate.toFixed(0)} messages a second, ${unread} unread, ${everLost} lost; ${cores.toFixed(2)} cores`,
            "None dropped",
            flying === DRONES && rate >= 1.98 * DRONES && unread + everLost === 0,
            { megabytes: after.megabytes },
          ),
          row(
            "Commands during it",
            `${waits.length}: median ${median(waits).toFixed(0)} ms, 99 % within ${slow.toFixed(0)} ms`,
            "99 % within 250 ms",
            slow <= 250,
          ),
        ];
      } finally {
        await host.stop();
      }
    }),
  );
}
