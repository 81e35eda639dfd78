import { expect, test } from "vitest";
import { unpackFrames } from "../../shared/api/replay-frames.ts";
import { request } from "../support/channels.ts";
import { eventually } from "../support/processes.ts";
import { scouts } from "../support/scenarios.ts";
import { freePorts, scratchFolder, startServer, writeScenario } from "../support/service.ts";
import { apart } from "../support/tracks.ts";

async function serve(scenario, args) {
  const folder = scratchFolder();
  const [port] = await freePorts(1);
  const server = startServer(port, [writeScenario(folder, scenario), ...args]);
  await server.ready();
  const call = async (method, path, body) => (await request(server.url, method, `/api/v1/${path}`, { body })).json();
  return Object.assign(server, { get: (path) => call("GET", path), post: (path, body) => call("POST", path, body) });
}

const post = (center, known) => ({ type: "cylinder", center, radius: 1, height: 30, known });

test("the scene, its overlays and its replay match the simulated world, at any simulation speed", async () => {
  const {
    get,
    post: send,
    client,
  } = await serve(
    {
      world: { obstacles: [post([20, 8], false), post([30, -10], true), post([30, 20], true)] },
      vehicleTypes: scouts(3),
      vehicles: [0, 3].map((y, i) => ({ id: `v${i}`, position: [0, y, 5], heading: 90 })),
      mission: [{ formation: { shape: "line", to: [60, 0, 5] } }],
    },
    ["--simulate"],
  );
  await send("simulation", { type: "speed", speed: 4 });
  await eventually("a sighting", async () =>
    (await get("scene/overlays?seen=true&vehicle=v1")).seen.some((point) => apart(point, [20, 8, 5]) < 2),
  );
  await send("simulation", { type: "add-obstacle", obstacle: post([50, 30], true) });
  await send("simulation", { type: "speed", speed: 0 });

  const { slots, reservations } = await get("scene/overlays?reservations=true");
  const vehicles = await client.vehicles();
  expect(slots).toHaveLength(2);
  for (const { vehicle, position } of slots) expect(apart(position, vehicles[vehicle].position)).toBeLessThan(4);
  const flights = reservations.filter(({ isLanding }) => !isLanding);
  expect(new Set(flights.map(({ vehicle }) => vehicle)).size).toBe(2);
  for (const { vehicle, points } of flights) expect(apart(points[0], vehicles[vehicle].position)).toBeLessThan(1.5);
  const scene = await get("scene");
  expect(scene.features.map(({ kind }) => kind)).toEqual(["unknown", "solid", "solid", "solid"]);
  // The graph passes half-way between the two posts that are on the chart.
  const edges = await get("scene/voronoi?height=5");
  const crossing = edges.filter(([a, b]) => (a[0] - 30) * (b[0] - 30) <= 0);
  expect(Math.min(...crossing.map(([a, b]) => Math.abs(a[1] - 5) + Math.abs(b[1] - 5)))).toBeLessThan(1);

  const { error } = await send("simulation", { type: "fail", vehicle: "nobody" });
  expect(error).toMatch(/no vehicle nobody/);
  await send("simulation", { type: "speed", speed: 8 });
  await eventually("the end", async () => (await client.flight()).stage === "over");
  const replay = await eventually("the recording", async () => {
    const read = await get(`flights/${scene.flight}/replay`);
    return read.ok && read;
  });
  expect(replay.scene.features[3].from).toBeCloseTo(scene.features[3].from - scene.startsAt, 1);
  const frames = await unpackFrames(replay.reel, 2);
  expect(apart([...frames.at(-1).positions], [6000, 0, 500])).toBeLessThan(20);
  expect(replay.summary.join()).not.toMatch(/Nothing was recorded/);
});

const HOP = { vehicles: [{ id: "a", position: [0, 0, 3] }], mission: [{ goto: { goals: { a: [2, 0, 3] } } }] };

test("a server for real vehicles offers no examples or simulation controls, and a preview stores no mission", async () => {
  const { get, post: send, client } = await serve(HOP, []);
  expect(await get("examples")).toEqual([]);
  expect((await send("examples/crossing")).error).toMatch(/no example/);
  expect((await send("simulation", { type: "speed", speed: 2 })).error).toMatch(/not simulated/);
  expect(await get("checklist")).toMatchObject({ flying: 1, faults: [{ id: "a", name: "link" }] });
  expect(await send("plans", { scenario: JSON.stringify({ version: 1, name: "Other", ...HOP }) })).toMatchObject({
    ok: true,
    name: "Other",
  });
  expect(await client.missions()).toHaveLength(1);
});

test("a demo flies its mission again, and offers only the shipped scenarios", async () => {
  const { get, post: send, client } = await serve(HOP, ["--demo"]);
  const examples = await get("examples");
  expect(examples.length).toBeGreaterThan(10);
  for (const { description } of examples) expect(description).toMatch(/^[A-Z][^#]{20,}\.$/);
  expect((await send("examples/..%2Fshows%2Ffirst-light")).error).toMatch(/no example/);
  await eventually("the second lap", async () => (await client.flights()).length === 2);
});
