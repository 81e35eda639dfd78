import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { generate } from "selfsigned";
import { expect, onTestFinished, test } from "vitest";
import { NatsBus } from "../../index.ts";
import { AccessControl } from "../../server/api/access-control.ts";
import { wallClock } from "../../shared/runtime/wall-clock.ts";
import { loadedServer, request, socketTo, stateOf, telemetryFrom } from "../support/channels.ts";
import { eventually, startVolery, volery } from "../support/processes.ts";
import { box, trips } from "../support/scenarios.ts";
import { freePorts, scratchFolder, startServer, writeScenario } from "../support/service.ts";

const COMMANDS = [
  ...["map", "authorise", "revoke", "start", "hold", "resume", "home", "land", "stop-motors"].map((type) => ({ type })),
  { type: "load", mission: "scenario" },
  { type: "exclude", vehicles: ["v0"] },
  { type: "add-zone", name: "z", polygon: box(50, 50, 60, 60) },
  { type: "remove-zone", name: "z" },
  { type: "add-spare", vehicle: "v9" },
].map((command) => ({ id: command.type, ...command }));

test("with no token, a wrong one or a viewer's, no command works on any channel", async () => {
  const server = await loadedServer();
  const { url } = server;
  const before = await stateOf(server);
  const { paths } = await (await request(url, "GET", "/api/v1/openapi.json")).json();
  const { oneOf } = paths["/api/v1/commands"].post.requestBody.content["application/json"].schema;
  expect(oneOf.map(({ properties: { type } }) => type.const ?? type.enum[0]).sort()).toEqual(
    COMMANDS.map(({ type }) => type).sort(),
  );
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path]),
  );
  expect(routes.length).toBeGreaterThan(30);

  for (const [token, refusal] of [
    ["", 401],
    ["wrong", 401],
    ["look", 403],
  ]) {
    for (const body of COMMANDS)
      expect((await request(url, "POST", "/api/v1/commands", { token, body })).status).toBe(refusal);
    for (const [method, path] of routes.filter(
      ([verb, path]) => !path.endsWith("z") && (token !== "look" || verb !== "GET"),
    ))
      expect((await request(url, method, path.replace(/\{\w+\}/g, "scenario"), { token })).status, path).toBe(refusal);
  }
  for (const token of [undefined, "wrong", { length: 6 }]) expect(await socketTo(url, token)).toMatch(/valid token/);
  expect([await telemetryFrom(url), await telemetryFrom(url, "wrong")]).toEqual([401, 401]);
  const viewer = await socketTo(url, "look");
  for (const command of COMMANDS)
    expect(await viewer.emitWithAck("command", command)).toEqual({
      ok: false,
      error: expect.stringMatching(/only look/),
    });
  const stream = await telemetryFrom(url, "secret");
  stream.send(JSON.stringify(COMMANDS[1]));
  expect((await once(stream, "close"))[0]).toBe(1008);
  expect(await stateOf(server)).toEqual(before);

  expect((await request(url, "GET", "/api/v1/vehicles", { token: "look" })).status).toBe(200);
  expect(await (await socketTo(url, "secret")).emitWithAck("command", COMMANDS[1])).toEqual({ ok: true });
  expect(server.stderr).not.toMatch(/secret|look/);
});

test("a page from another origin is refused on every channel, unless it is allowed", async () => {
  const { url } = await loadedServer(["--origin", "https://desk.example"]);
  const outcomes = async (origin) => [
    (await request(url, "GET", "/api/v1/vehicles", { headers: { Origin: origin } })).status,
    typeof (await socketTo(url, "secret", { extraHeaders: { Origin: origin } })),
    await telemetryFrom(url, "secret", { origin }).then((socket) => socket.readyState ?? socket),
  ];
  for (const origin of ["https://other.example", "null"]) expect(await outcomes(origin)).toEqual([403, "string", 403]);
  for (const origin of ["https://desk.example", url]) expect(await outcomes(origin)).toEqual([200, "object", 1]);
});

test("limits on size and rate are refused by name, and readers cannot crowd out a command", async () => {
  const { url } = await loadedServer(["--rate-limit", "30"]);
  const large = await request(url, "POST", "/api/v1/commands", { body: " ".repeat(2 ** 20 + 1) });
  expect([large.status, (await large.json()).error]).toEqual([413, "The body is over the limit of 1 MB."]);
  const answers = await Promise.all(Array.from({ length: 150 }, () => request(url, "GET", "/api/v1/vehicles")));
  expect((await answers.find(({ status }) => status === 429).json()).error).toMatch(/30 requests a second/);
  expect((await request(url, "POST", "/api/v1/commands", { body: { id: "1", type: "authorise" } })).status).toBe(200);
});

test("a scenario or a design that is sent to the API cannot read the server's files", async () => {
  const { client, folder } = await loadedServer();
  writeFileSync(join(folder, "private.map"), "type octile\nheight 1\nwidth 1\nmap\n.\n");
  writeFileSync(join(folder, "private.csv"), "0,0,10\n");
  const scenario = (more) => ({
    scenario: JSON.stringify({ version: 1, ...trips([[5, 5, 0]], [[5, 5, 3]]), ...more }),
  });
  const design = (formation, launch = undefined) => ({
    design: JSON.stringify({ version: 1, drones: 1, launch, scenes: [{ formation }] }),
  });
  for (const file of [join(folder, "private.map"), "package.json", "__proto__"]) {
    for (const more of [
      { world: { map: { file, cell: 10 } } },
      { mission: [{ show: { file } }] },
      { vehicles: { onPadsOf: file } },
    ])
      await expect(client.addMission(scenario(more))).rejects.toThrow(/reads no files of its own/);
  }
  const file = join(folder, "private.csv");
  for (const upload of [
    design({ points: file }),
    design({ sphere: {} }, { pads: file }),
    ...["svg", "image", "mesh"].map((kind) => design({ [kind]: { file } })),
  ])
    await expect(client.addDesign(upload)).rejects.toThrow(/reads no files of its own/);

  const maps = { "a.map": readFileSync(join(folder, "private.map"), "utf8") };
  expect(await client.addMission({ ...scenario({ world: { map: { file: "a.map", cell: 10 } } }), maps })).toMatchObject(
    { vehicles: 1 },
  );
  expect(
    await client.addDesign({ ...design({ points: "p.csv" }), files: { "p.csv": btoa("0,0,10\n") } }),
  ).toMatchObject({ drones: 1, ok: true });
});

test("over TLS, a vehicle's key speaks only for that vehicle, and cannot command or reach the store", async () => {
  const folder = scratchFolder();
  const [port, natsPort] = await freePorts(2);
  const [cert, key, keys] = ["cert.pem", "key.pem", "keys"].map((name) => join(folder, name));
  const made = await generate([{ name: "commonName", value: "localhost" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }],
  });
  writeFileSync(cert, made.cert);
  writeFileSync(key, made.private);
  const file = writeScenario(
    folder,
    trips(
      [
        [0, 0, 0],
        [0, 4, 0],
      ],
      [
        [3, 0, 3],
        [3, 4, 3],
      ],
    ),
  );
  const tls = ["--tls-cert", cert, "--tls-key", key];
  const nats = `127.0.0.1:${natsPort}`;
  expect((await volery(["credentials", file, "--out", keys, "--listen", nats, ...tls])).code).toBe(0);
  const keyOf = (id) => join(keys, "vehicles", `${id}.nk`);
  expect(statSync(keyOf("v0")).mode & 0o777).toBe(0o600);
  const server = startServer(port, [
    file,
    "--data",
    join(folder, "data"),
    "--credentials",
    keys,
    "--nats-ca",
    cert,
    "--log",
    "json",
    ...tls,
  ]);
  await eventually("the server", () => /Console: https/.test(server.stderr));
  const env = {
    ...process.env,
    NODE_EXTRA_CA_CERTS: cert,
    VOLERY_URL: `https://127.0.0.1:${port}`,
    VOLERY_TOKEN: "secret",
  };
  const statuses = async () =>
    JSON.parse((await volery(["ctl", "vehicles", "--json"], { env })).stdout).map(({ status }) => status);

  await expect(NatsBus.connect(nats, { caFile: cert })).rejects.toThrow(/Authorization.*--nats-key/);
  await expect(NatsBus.connect(nats, { keyFile: keyOf("v0") })).rejects.toThrow(/--nats-ca/);
  const [tap, rogue] = await Promise.all(
    [join(keys, "server.nk"), keyOf("v0")].map((keyFile) => NatsBus.connect(nats, { keyFile, caFile: cert })),
  );
  onTestFinished(() => Promise.all([tap.close(), rogue.close()]));
  const [passed, overheard] = [[], []];
  tap.subscribe(">", (payload, at) => Buffer.from(payload).toString() === "rogue" && passed.push(at));
  for (const pattern of ["volery.v1.default.down.v1", "volery.>", "_INBOX.>"])
    rogue.subscribe(pattern, (_, at) => overheard.push(at));
  await tap.flush();
  const subjects = ["up.v1", "down.v1", "down.v0"].map((end) => `volery.v1.default.${end}`);
  for (const to of [
    ...subjects,
    "volery.store.default.journal.progress",
    "$JS.API.STREAM.PURGE.volery_default_journal",
    "volery.v1.default.up.v0",
  ])
    rogue.publish(to, Buffer.from("rogue"));
  await eventually("its own message", () => passed.length > 0);
  expect(passed).toEqual(["volery.v1.default.up.v0"]);

  const agent = (id, keyId) =>
    startVolery(["agent", "--id", id, "--nats", nats, "--nats-key", keyOf(keyId), "--nats-ca", cert]);
  const impostor = agent("v1", "v0");
  await eventually("the refusal", () => /NATS forbids/.test(impostor.stderr));
  expect(await statuses()).toEqual(["absent", "absent"]);
  for (const id of ["v0", "v1"]) agent(id, id);
  await eventually("the arrival", async () => (await statuses()).every((status) => status === "arrived"));
  expect(overheard).toEqual([]);
  for (const line of server.stderr.trim().split("\n"))
    expect(JSON.parse(line)).toMatchObject({ level: expect.any(String), msg: expect.any(String) });
  expect(server.stderr).not.toContain(readFileSync(join(keys, "server.nk"), "utf8").trim());
});

test("viewers who take every socket that they may leave the operator's free", async () => {
  const { url } = await loadedServer(["--rate-limit", "1000"]);
  const fill = (connect) => Promise.all(Array.from({ length: 105 }, () => connect(url, "look")));
  const [sockets, streams] = [await fill(socketTo), await fill(telemetryFrom)];
  expect(sockets.filter((socket) => typeof socket === "string")).toEqual(Array(5).fill(expect.stringMatching(/100/)));
  expect(streams.filter((stream) => typeof stream === "number")).toEqual(Array(5).fill(429));

  const operator = await socketTo(url, "secret");
  expect(operator).toMatchObject({ connected: true });
  expect(
    await operator.emitWithAck("command", { id: "zone", type: "add-zone", name: "z", polygon: box(50, 50, 60, 60) }),
  ).toEqual({ ok: true });
  expect(await telemetryFrom(url, "secret")).toMatchObject({ readyState: 1 });

  streams.find((stream) => typeof stream !== "number").terminate();
  await eventually("the place to be free", async () => (await telemetryFrom(url, "look")) !== 429);
});

test("a server that is full of viewers' connections closes the oldest, and keeps and admits the operator's", async () => {
  const access = new AccessControl({
    tokens: { operator: "secret", viewer: "look" },
    origins: [],
    rateLimit: 100,
    clock: wallClock,
  });
  const server = createServer((_request, response) => response.end("ok")).listen(0, "127.0.0.1");
  Object.assign(server, { maxConnections: 8, keepAliveTimeout: 60_000 });
  access.keepRoomOn(server);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const ask = (socket, token) => {
    socket.write(`GET / HTTP/1.1\r\nHost: here\r\nAuthorization: Bearer ${token}\r\n\r\n`);
    return new Promise((resolve) => {
      socket.once("data", (data) => resolve(String(data).slice(9, 12))).once("close", () => resolve("closed"));
    });
  };
  const open = () => connect((server.address() as AddressInfo).port, "127.0.0.1").on("error", () => undefined);

  const first = open();
  const answers = [await ask(first, "secret")];
  for (let k = 0; k < 20; k++) await ask(open(), "look");
  answers.push(await ask(open(), "secret"), await ask(first, "secret"));
  expect(answers).toEqual(["200", "200", "200"]);
});
