import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Coordinator, NatsBus, parseScenario, runScenario, wallClock } from "../dist/index.js";
import { startNatsServer } from "../server/nats/local-server.ts";
import { findOrFetchNatsServer } from "../server/nats/nats-binary.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import { REAL_TYPE, realFleet, realWedge } from "../test/support/real-fleet.ts";
import { circleSwap } from "../test/support/scenarios.ts";
import { ORIGIN, siteScenario } from "../test/support/sites.ts";
import { TestAutopilot } from "../test/support/test-autopilot.ts";
import { inScratchFolder } from "../test/support/tracks.ts";
import { median, row } from "./measure.ts";

const MAIN = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
/** Has a process say the most memory that it held, in kilobytes, as it ends. */
const TELL_PEAK = `data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))`;
const FLIGHT_SECONDS = 120;

/** The whole of `volery run`, with the attitude loop at 200 Hz. */
export async function rigidBodies() {
  const swap = circleSwap(100);
  const text = JSON.stringify({
    version: 1,
    ...swap,
    world: { ...swap.world, wind: { mean: [4, 0, 0], gust: 2, scale: 30 } },
    vehicleTypes: { multirotor: { kind: "multirotor", model: "rigid-body" } },
  });
  const speeds = [];
  for (let run = 0; run < 3; run++) {
    const began = performance.now();
    const { ok, duration } = await inScratchFolder((out) => runScenario(parseScenario(text), { out }));
    speeds.push(ok ? duration / ((performance.now() - began) / 1000) : 0);
  }
  const speed = median(speeds);
  const measured = `${speed.toFixed(1)} × real time; gym-pybullet-drones publishes 0.8 × for 80, on another machine`;
  return [row("Circle swap of 100 rigid bodies, in gusts", measured, "10 ×", speed >= 10 && !speeds.includes(0))];
}

/** Two `volery agent` processes fly to and fro: one on its simulated autopilot, and one over MAVLink. */
export async function agentMemory() {
  const starts = { simulated: [0, 0, 0], mavlink: [0, 10, 0] };
  const laps = (y) => Array.from({ length: 200 }, (_, i) => [i % 2 ? 0 : 20, y, 5]);
  const scenario = parseScenario(
    JSON.stringify({
      version: 1,
      origin: ORIGIN,
      vehicleTypes: REAL_TYPE,
      vehicles: Object.entries(starts).map(([id, position]) => ({ id, position })),
      mission: [{ waypoints: { routes: { simulated: laps(0), mavlink: laps(10) } } }],
    }),
  );
  const nats = await startNatsServer(findOrFetchNatsServer(console.error), {});
  const bus = await NatsBus.connect(nats.url);
  const coordinator = new Coordinator({ scenario, bus, clock: wallClock, isManual: true });
  const autopilot = new TestAutopilot({ dialect: "ardupilot", system: 1, position: starts.mavlink, clock: wallClock });
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  socket.on("message", (bytes, { port }) => {
    autopilot.send = (reply) => socket.send(reply, port, "127.0.0.1");
    autopilot.receive(bytes);
  });
  const agents = Object.keys(starts).map((id) => {
    const link = id === "mavlink" ? ["--mavlink", `udpout:127.0.0.1:${socket.address().port}`] : [];
    return spawn(process.execPath, ["--import", TELL_PEAK, MAIN, "agent", "--id", id, "--nats", nats.url, ...link]);
  });
  try {
    for (let tries = 0; tries < 300 && coordinator.command({ type: "authorise" }); tries++) await sleep(100);
    coordinator.command({ type: "start", in: 0 });
    await sleep(1000 * FLIGHT_SECONDS);
    const vehicles = coordinator.vehicles();
    const peaks = agents.map(async (agent) => Number((await once(agent.stdout, "data"))[0]) / 1024);
    for (const agent of agents) agent.kill();
    return (await Promise.all(peaks)).map((peak, i) => {
      const isFlying = vehicles[i].status === "flying" && vehicles[i].position[2] > 4;
      const work = `An agent process, ${i === 0 ? "on its simulated autopilot" : "over MAVLink"}`;
      return row(work, `${peak.toFixed(0)} MB${isFlying ? "" : ", NOT FLYING"}`, "under 80 MB", isFlying && peak < 80);
    });
  } finally {
    for (const agent of agents) agent.kill();
    autopilot.stop();
    socket.close();
    coordinator.stop();
    await bus.close();
    await nats.stop();
  }
}

/** How close the rest of a wedge comes to a member whose pilot stops it, or flies it off in any direction. */
export function takeovers() {
  return Object.entries({ stops: 0, "flies off at 2 m/s": 2 }).map(([name, speed]) => {
    const closest = Array.from({ length: 40 }, (_, i) => {
      const random = seededRandom(i + 1, "x");
      const fleet = realFleet(siteScenario(realWedge(90)), { loss: 0.1, seed: i + 1 });
      const [taken, where, yaw] = [fleet.autopilots[(i + 1) % 5], 10 + 50 * random(), 7 * random()];
      fleet.launch();
      fleet.until(() => taken.position[0] > where);
      taken.takeOver(() => [speed * Math.cos(yaw), speed * Math.sin(yaw), 0]);
      fleet.run(8);
      taken.takeOver(() => [0, 0, -1]);
      fleet.until(() => taken.isLanded);
      taken.disarm();
      fleet.finish();
      return fleet.least;
    });
    const breaches = closest.filter((metres) => metres < 1.5).length;
    return row(
      `A pilot ${name} in a wedge`,
      `under 1.5 m in ${breaches} of 40; ${Math.min(...closest).toFixed(1)} m at worst`,
    );
  });
}
