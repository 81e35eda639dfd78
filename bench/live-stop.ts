// Starts, holds and lands a show over NATS, with the server, NATS and the drones all on this machine. Times are taken from telemetry.
import { setTimeout as sleep } from "node:timers/promises";
import { globeAndWall } from "../test/support/drill.ts";
import { writeShowScenario } from "../test/support/show-flights.ts";
import { inScratchFolder } from "../test/support/tracks.ts";
import { launch, until, withServer } from "./live-server.ts";
import { row } from "./measure.ts";

const DRONES = Number(process.env.LIVE_SHOW_DRONES ?? 5000);
/** These have a process of their own, which is suspended to kill their links. */
const SILENCED = 3;

const speedOf = ({ velocity }) => Math.hypot(...velocity);
const within = (work, time, target) =>
  row(`A live show of ${DRONES}: ${work}`, `${time.toFixed(1)} s`, `${target} s`, time <= target);

const stillShare = (vehicles) => vehicles.filter((one) => speedOf(one) < 0.1).length / vehicles.length;
// The globe turns at a steady speed, so any slowing is the hold's.
const isTurning = (vehicles) =>
  vehicles.every(({ position, velocity }) => position[2] > 2 && Math.abs(velocity[2]) < 0.02) &&
  stillShare(vehicles) < 0.1;

async function holdRows(client, silenced, must) {
  const rows = [];
  const before = (await client.vehicles()).map(speedOf);
  let since = await must("hold");
  const isSlowing = (one, i) => speedOf(one) < Math.max(0.1, 0.97 * before[i]);
  rows.push(within("hold, until all slow", await since("slowing", (all) => all.every(isSlowing)), 5));
  rows.push(within("hold, until all are still", await since("the hold", (all) => stillShare(all) === 1), 12));
  await (await must("resume"))("the resume", isTurning, 90);
  await sleep(5000);

  const fastest = before.indexOf(Math.max(...before));
  since = await must("hold", { vehicles: [String(fastest + 1)] });
  await sleep(2000);
  rows.push(within("hold one drone", await since("one drone", (all) => speedOf(all[fastest]) < 0.1), 17));

  silenced.child.kill("SIGSTOP");
  try {
    since = await must("hold");
    rows.push(
      within(
        "hold with three links dead, until four fifths are still",
        await since("the hold", (all) => stillShare(all) >= 0.8),
        14,
      ),
    );
  } finally {
    silenced.child.kill("SIGCONT");
  }
  await sleep(20_000);
  return rows;
}

/** The fleet lands from a hold, and goes home from the turning globe. */
async function fly(client, silenced, wayDown) {
  const must = async (type, more = {}) => {
    const began = performance.now();
    const { ok, error } = await client.command({ type, ...more });
    if (!ok) throw new Error(error);
    return async (what, isSo, limit = 60) => {
      await until(what, async () => isSo(await client.vehicles()), limit);
      return (performance.now() - began) / 1000;
    };
  };
  const rows = [];
  await until("the uploads", async () => (await client.flight()).show?.stage === "ready" || sleep(1000), 900);
  await sleep(3000);
  await must("authorise");
  let since = await must("start", { in: 0 });
  rows.push(within("start", await since("the start", async () => (await client.flight()).show.time > 0), 12));

  await since("the globe", isTurning, 200);
  await sleep(8000);
  if (wayDown === "land") rows.push(...(await holdRows(client, silenced, must)));
  since = await must(wayDown);
  rows.push(
    within(
      `${wayDown}, until the first descends`,
      await since("a descent", (all) => all.some(({ velocity }) => velocity[2] < -0.4)),
      14,
    ),
  );
  const down = await since("the landing", (all) => all.every(({ position }) => position[2] < 0.05), 600);
  const { failures } = await client.mission();
  return [
    ...rows,
    row(
      `A live show of ${DRONES}: ${wayDown}, until all are down`,
      `${down.toFixed(0)} s, ${failures.length} failures`,
      "All",
      failures.length === 0,
    ),
  ];
}

function liveShowEndedBy(wayDown) {
  return inScratchFolder((folder) => {
    const scenario = writeShowScenario(folder, globeAndWall(DRONES, 150), { reportRate: 2, timeLimit: 3000 });
    return withServer([scenario, "--manual"], folder, async ({ client, nats }) => {
      const hosts = [`1..${SILENCED}`, `${SILENCED + 1}..${DRONES}`].map((ids) =>
        launch(["host", "--nats", nats, "--ids", ids]),
      );
      try {
        return await fly(client, hosts[0], wayDown);
      } finally {
        await Promise.all(hosts.map((host) => host.stop()));
      }
    });
  });
}

export const liveStop = () => liveShowEndedBy("land");
export const liveHome = () => liveShowEndedBy("home");
