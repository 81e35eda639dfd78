import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, volery } from "../support/processes.ts";
import { box } from "../support/scenarios.ts";
import { connectFleet, freePorts, scratchFolder, startJetStream, startServer } from "../support/service.ts";
import { briskDesign, writeShowScenario } from "../support/show-flights.ts";

test("a show takes a spare that it did not list, keeps it through a change of server, and flies it", async () => {
  const folder = scratchFolder();
  const [natsPort, ...ports] = await freePorts(3);
  const nats = `127.0.0.1:${natsPort}`;
  await startJetStream(join(folder, "nats"), natsPort);
  const file = writeShowScenario(folder, briskDesign(6, 2));
  const serve = (port) => startServer(port, [file, "--manual", "--nats", nats]);
  const first = serve(ports[0]);
  await first.ready();
  const standby = serve(ports[1]);
  const ctl = async (server, ...args) =>
    (await volery(["ctl", "--url", server.url, "--token", "secret", ...args])).stdout;

  const fleet = await connectFleet(["1", "2", "4", "5", "6", "van 7"], nats);
  await eventually("the spare to be heard", async () => (await first.client.flight()).unlisted);
  await first.client.command({ type: "exclude", vehicles: ["3"], removed: true });
  await first.client.command({ type: "exclude", vehicles: ["5"] });
  await first.client.command({ type: "add-zone", name: "crowd", polygon: box(500, 500, 510, 510) });
  expect(await ctl(first, "status")).toMatch(/SIMULATED.*every vehicle[\s\S]*not in the mission: van 7\./);
  expect(await ctl(first, "add-spare", "van 8")).toMatch(/^Refused: .*These have: van 7/);
  expect(await ctl(first, "add-spare", "van 7")).toBe("Accepted.\n");

  first.child.kill("SIGKILL");
  await standby.ready();
  const { client } = standby;
  expect(await ctl(standby, "wait", "ready", "--timeout", "80")).toMatch(/SIMULATED[\s\S]*5 of the 5 vehicles/);
  expect(await client.flight()).toMatchObject({
    spares: [{ id: "van 7", replaces: "3" }],
    directives: { vehicles: [{ id: "5", action: "exclude" }], zones: [{ name: "crowd" }] },
  });
  expect(await ctl(standby, "list", "audit")).toMatch(/add-spare van 8 +refused[\s\S]*add-spare van 7 +accepted/);

  for (const command of [{ type: "authorise" }, { type: "start", in: 0 }])
    expect(await client.command(command)).toEqual({ ok: true });
  await eventually("the spare to fly", () => fleet.heights()[5] > 5);
  expect(fleet.heights()[3]).toBe(0);
  expect(await ctl(standby, "add-spare", "van 8")).toMatch(/too late/);
  expect(await ctl(standby, "wait", "over", "--timeout", "80")).toMatch(/^The mission is over, without 5\./);
  expect(fleet.least).toBeGreaterThan(1.5);
  await ctl(standby, "export", "--out", join(folder, "out"));
  expect(readFileSync(join(folder, "out/tracks.csv"), "utf8")).toContain("van 7");
}, 240_000);
