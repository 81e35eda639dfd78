import { expect, test } from "vitest";
import { eventually } from "../support/processes.ts";
import { trips } from "../support/scenarios.ts";
import { freePorts, scratchFolder, startServer, writeScenario } from "../support/service.ts";
import { briskDesign, writeShowScenario } from "../support/show-flights.ts";
import { apart } from "../support/tracks.ts";

async function simulate(folder, file) {
  const [port, natsPort] = await freePorts(2);
  const args = [file, "--simulate", "--data", folder, "--nats-port", String(natsPort)];
  let server = startServer(port, args);
  await server.ready();
  const restart = async (signal) => {
    server.child.kill(signal);
    await server.exited;
    server = startServer(port, args);
    await server.ready();
  };
  return { client: server.client, restart };
}

test("a simulated vehicle goes on from where it was when its server died", async () => {
  const folder = scratchFolder();
  const { client, restart } = await simulate(folder, writeScenario(folder, trips([[0, 0, 0]], [[300, 0, 5]])));
  const east = async () => (await client.vehicles())[0].position[0];
  const before = await eventually("the flight", async () => (await east()) > 20 && east());
  await restart("SIGKILL");
  const after = await eventually("its report", async () => (await client.vehicles())[0].status !== "absent" && east());
  expect(after).toBeGreaterThan(before - 5);
  // Its time stood still while the lease lapsed, which takes 3 s.
  expect((await client.flight()).time).toBeLessThan(Date.now() / 1000 - 2);
});

test("a simulated show goes on from where it was, through a crash in its flight and a restart in its hold", {
  timeout: 240_000,
}, async () => {
  const folder = scratchFolder();
  const { client, restart } = await simulate(folder, writeShowScenario(folder, briskDesign(6, 25)));
  const showOnceBack = () =>
    eventually("the show", async () => {
      const { show } = await client.flight();
      return show?.stage !== "countdown" && show;
    });
  await eventually("the figure", async () => (await client.flight()).show?.time > 9);
  await restart("SIGKILL");
  expect(await showOnceBack()).toMatchObject({ stage: "playing", cast: 6 });

  await client.command({ type: "hold" });
  await eventually("the hold", async () => {
    const { show, inProgress } = await client.flight();
    return show.stage === "holding" && !inProgress;
  });
  const held = await client.vehicles();
  await restart("SIGTERM");
  expect(await showOnceBack()).toMatchObject({ stage: "holding", cast: 6 });
  for (const [i, { position }] of (await client.vehicles()).entries())
    expect(apart(position, held[i].position)).toBeLessThan(0.2);
  await client.command({ type: "resume" });
  await eventually("the end", async () => (await client.flight()).stage === "over");
  expect(await client.mission()).toMatchObject({ phase: "done", failures: [], shortfalls: [] });
  for (const { position } of await client.vehicles()) expect(position[2]).toBe(0);
});
