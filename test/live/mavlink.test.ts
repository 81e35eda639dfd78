// Agent processes on a real NATS server, each with a test autopilot on loopback.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Client, wallClock } from "../../index.ts";
import { expectDecision } from "../support/decisions.ts";
import { eventually, startNats, startServe, startVolery, volery } from "../support/processes.ts";
import { closestOf, dialectOf, realWedge } from "../support/real-fleet.ts";
import { freePorts, scratchFolder, writeScenario } from "../support/service.ts";
import { ORIGIN } from "../support/sites.ts";
import { TestAutopilot } from "../support/test-autopilot.ts";
import { apart } from "../support/tracks.ts";

function autopilotAt(position, index, loss = 0) {
  const autopilot = new TestAutopilot({
    dialect: dialectOf(index),
    system: index + 1,
    position,
    clock: wallClock,
    loss,
  });
  onTestFinished(autopilot.stop);
  return autopilot;
}

/** As the simulators have it: PX4 sends to a port that the agent listens on, and the other waits to be called. */
async function onUdp(autopilot, agentPort) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  let peer = autopilot.isPx4 ? agentPort : undefined;
  autopilot.send = (bytes) => peer && socket.send(bytes, peer, "127.0.0.1");
  socket.on("message", (bytes, { port }) => {
    peer = port;
    autopilot.receive(bytes);
  });
  onTestFinished(() => {
    peer = undefined;
    socket.close();
  });
  return `udp:127.0.0.1:${peer ?? socket.address().port}`;
}

test("five agents fly a formation in both dialects, through lost packets, a refusal and a pilot's takeover", async () => {
  const document = { origin: ORIGIN, ...realWedge(40) };
  const nats = await startNats();
  const server = await startServe([writeScenario(scratchFolder(), document), "--nats", nats.url]);
  const client = new Client({ url: server.address, token: "secret" });
  const answerTo = (command) => client.command(command).then(JSON.stringify, String);
  const isTaken = async (command) => /"ok":true/.test(await answerTo(command));
  const autopilots = document.vehicles.map(({ position }, i) => autopilotAt(position, i, 0.1));
  autopilots[3].prearm = "PreArm: Compass not calibrated";
  const ports = await freePorts(5);
  const agents = await Promise.all(
    autopilots.map(async (autopilot, i) =>
      startVolery(["agent", "--id", `v${i}`, "--nats", nats.url, "--mavlink", await onUdp(autopilot, ports[i])]),
    ),
  );
  let least = Infinity;
  const watch = setInterval(() => {
    least = Math.min(least, closestOf(autopilots));
  }, 40);
  onTestFinished(() => clearInterval(watch));

  await eventually("the compass to be blamed", async () =>
    /v3, autopilot: .*Compass not calibrated/.test(await answerTo({ type: "authorise" })),
  );
  autopilots[3].prearm = "";
  await eventually("the authorisation", () => isTaken({ type: "authorise" }));
  expect(autopilots.flatMap(({ log }) => log)).toEqual([]);
  await eventually("the start", () => isTaken({ type: "start", in: 0 }));
  autopilots[0].busyUntil = wallClock.now() + 1.5;

  const taken = autopilots[1];
  await eventually("the formation to be under way", () => taken.position[0] > 8);
  expect(
    apart(
      autopilots[4].position.map((value, axis) => value - autopilots[0].position[axis]),
      [-8, 8, 0],
    ),
  ).toBeLessThan(1);
  const [takenAt, commands] = [wallClock.now(), taken.log.length];
  taken.takeOver((time) => (time < takenAt + 2 ? [0, -2, 1.5] : [0, 0, -1.2]));
  await eventually("the pilot to land", () => taken.isLanded);
  taken.disarm();
  await eventually("the others to land", () => autopilots.every(({ isArmed }) => !isArmed));

  const { mission } = await eventually("the end", async () => {
    const state = { flight: await client.flight(), mission: await client.mission() };
    return state.flight.stage === "over" && state;
  });
  expect(mission).toMatchObject({ phase: "done", failures: [] });
  expectDecision(mission, "pilot-takeover", { vehicle: "v1", text: /ArduCopter is in the mode Loiter/ });
  expect(agents[1].stderr).toMatch(/has let go/);
  expect(taken.log).toHaveLength(commands);
  expect(taken.setpointAt).toBeLessThan(takenAt + 1.5);
  for (const i of [0, 2, 3, 4])
    expect(apart(autopilots[i].position, document.mission[1].goto.goals[`v${i}`])).toBeLessThan(0.3);
  expect(least).toBeGreaterThan(1.5);
}, 150_000);

test("an agent finds its autopilot over TCP, and again when the connection has dropped", async () => {
  const [nats, [port]] = [await startNats(), await freePorts(1)];
  const agent = startVolery(["agent", "--id", "a", "--nats", nats.url, "--mavlink", `tcp:127.0.0.1:${port}`]);
  await eventually("a complaint", () => /No link to .*ECONNREFUSED/.test(agent.stderr));
  const autopilot = autopilotAt([0, 0, 0], 1);
  const sockets = [];
  const listener = createServer((socket) => {
    sockets.push(socket.on("data", autopilot.receive).on("error", () => undefined));
    autopilot.send = (bytes) => socket.write(bytes);
  }).listen(port, "127.0.0.1");
  onTestFinished(() => listener.close());
  await eventually("the autopilot", () =>
    /has found ArduCopter as system 2, and waits for a coordinator/.test(agent.stderr),
  );
  sockets[0].destroy();
  await eventually("a second connection", () => sockets[1]?.bytesRead > 0);
  agent.child.kill();
  expect(await agent.exited).toBe(0);
});

test("a malformed endpoint is refused before anything is opened", async () => {
  const { code, stderr } = await volery(["agent", "--id", "a", "--nats", "nats://127.0.0.1:1", "--mavlink", "14550"]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/Write udp:HOST:PORT/)]);
});
