import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { decisionsOf } from "../support/decisions.ts";
import { eventually, startVolery } from "../support/processes.ts";
import { trips } from "../support/scenarios.ts";
import {
  connectFleet,
  crossings,
  expectFinished,
  freePorts,
  keepCommanding,
  scratchFolder,
  startServer,
  writeScenario,
} from "../support/service.ts";
import { apart } from "../support/tracks.ts";

test("the coordinator is killed 20 times in a mission of 50 vehicles, and loses nothing", {
  timeout: 400_000,
}, async () => {
  const random = seededRandom(1);
  const folder = scratchFolder();
  const [port, natsPort] = await freePorts(2);
  const document = crossings(4);
  const args = [
    writeScenario(folder, document),
    "--data",
    join(folder, "data"),
    "--nats-port",
    String(natsPort),
    "--lease",
    "0.3",
  ];
  let server = startServer(port, args);
  await server.ready();
  const { client } = server;
  const fleet = await connectFleet(
    document.vehicles.map(({ id }) => id),
    `127.0.0.1:${natsPort}`,
  );
  const operator = keepCommanding(client);
  let steps = 0;
  for (let kill = 1; kill <= 20; kill++) {
    await eventually("the flight to resume", async () => (await client.flight()).stage === "flying");
    const mission = await client.mission();
    expect(mission.steps.length).toBeGreaterThanOrEqual(steps - 1);
    steps = mission.steps.length;
    await sleep(between(random, 0, 1500));
    // Now and then the next one dies too, as it starts up.
    for (const lifetime of kill % 5 === 0 ? [between(random, 600, 1800), 0] : [0]) {
      server.child.kill("SIGKILL");
      await server.exited;
      server = startServer(port, args);
      await sleep(lifetime);
    }
  }
  await expectFinished(client, fleet, document, operator);
  expect(operator.acknowledged.length).toBeGreaterThan(100);

  const { id } = await client.flight();
  const report = JSON.parse((await client.exportFlight(id))["report.json"]);
  expect(report).toMatchObject({
    ok: true,
    warnings: expect.arrayContaining([expect.stringMatching(/no server was active/)]),
  });
  expect(report.minSeparation.distance).toBeGreaterThan(fleet.least - 0.15);

  server.child.kill("SIGTERM");
  expect(await server.exited).toBe(0);
  await startServer(port, args).ready();
  expect([(await client.flight()).id, (await client.mission()).phase]).toEqual([id, "done"]);
});

test("an agent that is killed in flight rejoins, and a silent one keeps its place across a crash of everything else", async () => {
  const folder = scratchFolder();
  const [port, natsPort] = await freePorts(2);
  const goals = [
    [60, 0, 5],
    [5, 4, 5],
  ];
  const document = {
    ...trips(
      [
        [0, 0, 0],
        [0, 4, 0],
      ],
      goals,
    ),
    lostLink: { declareAfter: 2, landAfter: 600 },
  };
  document.mission.push({ goto: { goals: { v0: [0, 4, 5] } } });
  const data = join(folder, "data");
  const args = [writeScenario(folder, document), "--data", data, "--nats-port", String(natsPort)];
  const startAgent = (id) => startVolery(["agent", "--id", id, "--nats", `127.0.0.1:${natsPort}`, "--wait"]);
  const agents = [startAgent("v0"), startAgent("v1")];
  const server = startServer(port, args);
  const { client } = server;
  await eventually("the way out", async () => (await client.vehicles())[0]?.position[0] > 10);
  agents[0].child.kill("SIGKILL");
  startAgent("v0");
  await eventually(
    "the agent to rejoin",
    async () => decisionsOf(await client.mission(), "agent-restarted", { vehicle: "v0" }).length > 0,
  );
  await eventually("the other's arrival", async () => (await client.vehicles())[1].status === "arrived");
  // Until the new agent has been told that the store is up to date, a successor would rightly wait for the silent one.
  const [[rejoinedAt]] = (await client.vehicles()).map(({ position }) => position);
  await eventually("it to fly on", async () => (await client.vehicles())[0].position[0] > rejoinedAt + 5);

  agents[1].child.kill("SIGKILL");
  server.child.kill("SIGKILL");
  process.kill(Number(readFileSync(join(data, "nats-server.pid"), "utf8")), "SIGKILL");
  await startServer(port, args).ready();
  let least = Infinity;
  await eventually("the end", async () => {
    least = Math.min(least, apart((await client.vehicles())[0].position, goals[1]));
    return (await client.mission()).phase === "done";
  });
  expect((await client.vehicles()).map(({ status }) => status)).toEqual(["arrived", "lost"]);
  // Its way back leads straight through where the silent one hovers.
  expect(least).toBeGreaterThan(1.5);
  expect(least).toBeLessThan(5);
});
