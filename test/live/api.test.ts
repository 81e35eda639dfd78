import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Ajv } from "ajv";
import { expect, onTestFinished, test } from "vitest";
import { loadedServer, request, telemetryFrom } from "../support/channels.ts";
import { expectDecision } from "../support/decisions.ts";
import { eventually, natsBinary, startVolery, volery } from "../support/processes.ts";
import { box } from "../support/scenarios.ts";
import { connectFleet, freePorts, scratchFolder, startServer } from "../support/service.ts";
import { briskDesign, writeShowScenario } from "../support/show-flights.ts";
import { apart, leastSeparation, readTracks } from "../support/tracks.ts";

test("an operator flies a show from the shell, through a crash in its hold, and exports the report", {
  timeout: 200_000,
}, async () => {
  const folder = scratchFolder();
  const [port, natsPort] = await freePorts(2);
  const args = ["--data", join(folder, "data"), "--nats-port", String(natsPort), "--lease", "0.5"];
  const server = startServer(port, args);
  const { client } = server;
  const ctl = (...words) => volery(["ctl", ...words, "--url", server.url, "--token", "secret"]);
  expect(await ctl("load", writeShowScenario(folder, briskDesign(6, 20)))).toMatchObject({
    code: 0,
    stdout: "Accepted.\n",
  });
  const fleet = await connectFleet(["1", "2", "3", "4", "5"], `127.0.0.1:${natsPort}`);
  await eventually(
    "five to join",
    async () => (await client.vehicles()).filter(({ status }) => status === "absent").length === 1,
  );
  // A first exchange on a busy machine is too slow to vouch for a clock, and a refusal names only five faults.
  await eventually("the clocks to be checked", async () =>
    (await client.checks()).slice(0, 5).every(({ checks }) => checks.find(({ name }) => name === "clock")?.ok),
  );
  expect(await ctl("authorise")).toMatchObject({ code: 1, stdout: expect.stringMatching(/6, link: has not joined/) });
  expect((await ctl("exclude", "6", "--removed")).code).toBe(0);
  await eventually("the upload", async () => (await client.flight()).show?.stage === "ready");
  await eventually("the checks", async () => /5 of the 5 vehicles that fly pass/.test((await ctl("checks")).stdout));
  for (const words of [["authorise"], ["start", "--in", "3"]]) expect((await ctl(...words)).code).toBe(0);

  await eventually("the formation", () => Math.min(...fleet.heights()) > 7.9);
  expect((await ctl("hold")).code).toBe(0);
  const fastest = () => Math.max(...fleet.vehicles.map(({ body }) => Math.hypot(...body.velocity)));
  await eventually("the hold", async () => (await client.flight()).show.stage === "holding" && fastest() < 0.005);
  server.child.kill("SIGKILL");
  await startServer(port, args).ready();
  await eventually("the show", async () => (await client.flight()).show?.cast === 5);
  expect((await ctl("status")).stdout).toMatch(/: holding\.[\s\S]*Show: holding/);
  expect(fastest()).toBeLessThan(0.005);
  expect((await ctl("resume")).code).toBe(0);
  await eventually("the end", async () => (await client.flight()).stage === "over", 90);
  expect(Math.max(...fleet.heights())).toBe(0);
  expect(fleet.least).toBeGreaterThan(1.5);

  const out = join(folder, "out");
  expect(await ctl("export", "--out", out)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Passed: 5 of 6/),
  });
  const tracks = readTracks(out);
  expect([...tracks.keys()]).toEqual(["1", "2", "3", "4", "5"]);
  expect(leastSeparation(tracks)).toBeCloseTo(fleet.least, 1);
  for (const [i, { body }] of fleet.vehicles.entries())
    expect(apart(tracks.get(String(i + 1)).at(-1), body.position)).toBeLessThan(0.02);
  expect(readFileSync(join(out, "report.html"), "utf8")).toMatch(/The fleet is told to hold/);
});

test("a command acts once however often it is sent, and a motor stop needs its own confirmation", async () => {
  const { client } = await loadedServer();
  const zone = { id: "once", type: "add-zone", name: "z", polygon: box(50, 50, 60, 60) };
  const outcomes = await Promise.all([1, 2, 3].map(() => client.command(zone)));
  expect(outcomes).toMatchObject([{ ok: true }, { ok: true }, { ok: true }]);
  expect(outcomes.map(({ repeated }) => repeated).sort()).toEqual([true, true, undefined]);
  expect(await client.command({ id: "once", type: "authorise" })).toMatchObject({
    ok: false,
    error: expect.stringMatching(/used for another/),
  });

  const stop = { id: "stop", type: "stop-motors", vehicles: ["v0"] };
  const { ok, confirmation } = await client.command(stop);
  expect(ok).toBe(false);
  expect(await client.command({ type: "stop-motors", confirmation })).toMatchObject({ ok: false });
  expect((await client.flight()).directives.vehicles).toEqual([]);
  expect([await client.command({ ...stop, confirmation }), await client.command({ ...stop, confirmation })]).toEqual([
    { ok: true },
    { ok: true, repeated: true },
  ]);
  await eventually("the stop", async () => /motors are stopped/.test((await client.checks())[0].checks[0].detail));
  expect(await client.command({ type: "load", mission: "scenario" })).toMatchObject({ ok: true });
  expect((await client.flight()).directives).toMatchObject({ vehicles: [], zones: [{ name: "z" }] });
});

test("patches keep a client's copy equal to the server's, across a restart, and answers match the OpenAPI document", async () => {
  const server = await loadedServer(["--lease", "0.5"]);
  const { client, url, file, folder } = server;
  const seen = { decisions: [], problems: [], frames: [] };
  const stops = [
    client.watch({
      onState: (state) => Object.assign(seen, { state }),
      onEvent: (decision) => seen.decisions.push(decision),
      onConnection: (problem) => seen.problems.push(problem),
    }),
    client.telemetry((frame, ids) => seen.frames.push({ ...frame, ids })),
  ];
  onTestFinished(() => stops.map((stop) => stop()));
  const expectInStep = async () => {
    const [mission, { time: _, ...flight }] = await Promise.all([client.mission(), client.flight()]);
    await eventually(
      "the copy",
      () => JSON.stringify([seen.state?.mission, seen.state?.flight.stage]) === JSON.stringify([mission, flight.stage]),
      5,
    );
    expect(seen.state.flight).toEqual(flight);
  };
  await expectInStep();
  await client.command({ type: "add-zone", name: "z", polygon: box(50, 50, 60, 60) });
  server.child.kill("SIGKILL");
  await startServer(Number(new URL(url).port), [
    file,
    "--simulate",
    "--manual",
    "--data",
    folder,
    "--lease",
    "0.5",
  ]).ready();
  await eventually("the authorisation", async () => (await client.command({ type: "authorise" })).ok);
  await eventually("the reconnection", () => seen.state.flight?.stage === "authorised");
  await client.command({ type: "start", in: 1 });
  await client.command({ type: "add-zone", name: "y", polygon: box(70, 70, 80, 80) });
  await eventually("the end", async () => (await client.flight()).stage === "over");
  await expectInStep();
  expect(seen.problems.filter(Boolean)).not.toEqual([]);
  expectDecision(seen, "world-changed", { text: /zone "y"/ });
  const { ids, vehicles } = seen.frames.at(-1);
  expect(ids).toEqual(["v0", "v1"]);
  expect(apart(vehicles[1].position, [8, 4, 3])).toBeLessThan(0.05);

  const { paths } = await (await request(url, "GET", "/api/v1/openapi.json")).json();
  const lists = Object.entries(paths).filter(([path, { get }]) => !path.includes("{") && get?.responses[200].content);
  expect(lists.length).toBeGreaterThan(8);
  for (const [path, { get }] of lists) {
    const isValid = new Ajv({ strict: false }).compile(get.responses[200].content["application/json"].schema);
    const ok = isValid(await (await request(url, "GET", path)).json());
    expect({ ok, errors: isValid.errors }, path).toEqual({ ok: true, errors: null });
  }
});

test("a client that stops reading is skipped, and gets fresh frames when it reads again", async () => {
  const { url } = await loadedServer();
  const stream = await telemetryFrom(url, "look");
  const times = [];
  stream.on("message", (data, isBinary) => isBinary && times.push(data.readDoubleLE(8)));
  await eventually("frames", () => times.length > 5);
  stream.pause();
  const pausedAt = Date.now() / 1000;
  await sleep(3000);
  stream.resume();
  await eventually("a fresh frame", () => times.at(-1) > pausedAt + 3);
  expect(times.filter((time) => time > pausedAt && time < pausedAt + 2.9).length).toBeLessThanOrEqual(4);
});

test("a long job shows its progress and can be cancelled, while the flight goes on", async () => {
  const { url, client } = await loadedServer();
  const design = JSON.stringify({
    version: 1,
    drones: 20_000,
    limits: { ceiling: 900 },
    scenes: [{ formation: { sphere: {} } }, { formation: { grid: {} } }],
  });
  const accepted = await request(url, "POST", "/api/v1/designs?wait=false", { body: { design } });
  const { id } = await accepted.json();
  expect(accepted.status).toBe(202);
  await client.command({ type: "authorise" });
  await client.command({ type: "start", in: 0 });
  await eventually("the flight", async () => (await client.mission()).phase === "done");
  await eventually("progress", async () => /^Planning scenes/.test((await client.jobs())[0].progress));
  await client.cancel(id);
  await eventually("the cancellation", async () => (await client.jobs())[0].state === "cancelled");
  expect(await client.shows()).toEqual([]);
  const [{ id: mission }] = await client.missions();
  expect(await (await request(url, "POST", `/api/v1/missions/${mission}/plan`)).json()).toMatchObject({ ok: true });
  await expect(client.remove("missions", mission)).rejects.toThrow(/needs this mission/);
});

test("with no token given, one is made, kept with the data, and left out of the log", async () => {
  const folder = scratchFolder();
  const env = { ...process.env, NATS_SERVER_BIN: natsBinary() };
  const links = [];
  while (links.length < 2) {
    const server = startVolery(["serve", "--port", "0", "--data", folder, "--log", "json"], { env });
    const [, address, token] = await eventually("the link", () => /Console: (.+)\/#token=(.+)/.exec(server.stdout));
    expect((await request(address, "GET", "/api/v1/vehicles", { token })).status).toBe(200);
    server.child.kill("SIGTERM");
    expect(await server.exited).toBe(0);
    expect(server.stderr).not.toContain(token);
    links.push(token);
  }
  expect(links[0]).toBe(links[1]);
  writeFileSync(join(folder, "nats.json"), '{"version":7}');
  expect(await volery(["serve", "--port", "0", "--data", folder], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/format version 7/),
  });
});
