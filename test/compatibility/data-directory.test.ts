import { fileURLToPath } from "node:url";
import AdmZip from "adm-zip";
import { expect, test } from "vitest";
import { freePorts, scratchFolder, startServer } from "../support/service.ts";

// The directory was left by a release that had stored a show, flown a hop to its end, and then loaded it again with a no-fly zone.
test("a data directory of store version 1 opens whole", async () => {
  const data = scratchFolder();
  new AdmZip(fileURLToPath(new URL("data-directory.zip", import.meta.url))).extractAllTo(data);
  const [port, natsPort] = await freePorts(2);
  const server = startServer(port, [
    "--simulate",
    "--data",
    data,
    "--nats-port",
    String(natsPort),
    "--retention",
    "36500",
  ]);
  await server.ready();
  const get = (path) => fetch(`${server.url}/api/v1/${path}`, { headers: { Authorization: "Bearer secret" } });
  const [missions, shows, flights, audit, flight] = await Promise.all(
    ["missions", "shows", "flights", "audit", "flight"].map(async (path) => (await get(path)).json()),
  );

  expect(missions.map(({ name }) => name).sort()).toEqual(["Four", "Hop"]);
  expect(shows).toMatchObject([{ drones: 4, ok: true }]);
  expect((await get(`shows/${shows[0].id}/review`)).status).toBe(200);
  expect(audit.flatMap(({ command }) => command?.type ?? [])).toEqual([
    "load",
    "load",
    "authorise",
    "start",
    "load",
    "add-zone",
  ]);
  expect(flight).toMatchObject({ name: "Hop", directives: { zones: [{ name: "Crowd" }] } });

  const flown = flights.toSorted((a, b) => a.loadedAt - b.loadedAt).at(-2);
  const report = await (await get(`flights/${flown.id}/report.json`)).json();
  expect(report).toMatchObject({
    ok: true,
    vehicles: [
      { id: "a", arrived: true },
      { id: "b", arrived: true },
    ],
  });
  expect(report.vehicles[0].distance).toBeCloseTo(6, 0);
});
