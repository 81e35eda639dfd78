import { expect, test } from "vitest";
import { eventually } from "../support/processes.ts";
import { trips } from "../support/scenarios.ts";
import { freePorts, scratchFolder, startServer, writeScenario } from "../support/service.ts";
import { briskDesign, writeShowScenario } from "../support/show-flights.ts";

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

test("a simulated show that a restart cuts short lands, and is not called done", async () => {
  const folder = scratchFolder();
  const { client, restart } = await simulate(folder, writeShowScenario(folder, briskDesign(6, 12)));
  await eventually("the figure", async () => (await client.flight()).show?.time > 9);
  await restart("SIGTERM");
  await eventually("the end", async () => (await client.flight()).stage === "over");
  expect(await client.mission()).toMatchObject({ phase: "failed", failures: [expect.stringMatching(/restarted/)] });
  for (const { position } of await client.vehicles()) expect(position[2]).toBe(0);
});
