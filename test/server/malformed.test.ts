import { once } from "node:events";
import { connect } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { NatsBus } from "../../index.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { loadedServer, request, socketTo, stateOf, telemetryFrom } from "../support/channels.ts";
import { eventually } from "../support/processes.ts";
import { box, trips } from "../support/scenarios.ts";

const random = seededRandom(5);
const pick = (options) => options[Math.floor(random() * options.length)];
const NOISE = fc.sample(fc.uint8Array({ maxLength: 200, minLength: 1 }), { seed: 1, numRuns: 500 });
const VALUES = fc.sample(fc.jsonValue(), { seed: 1, numRuns: 500 });
const kindOf = (value) => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);

/** The same, with one value somewhere in it changed for one of another type. */
function spoilt(value) {
  const keys = typeof value === "object" && value ? Object.keys(value) : [];
  if (keys.length > 0 && random() < 0.85) {
    const key = pick(keys);
    return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: spoilt(value[key]) });
  }
  return pick([...VALUES, null].filter((other) => kindOf(other) !== kindOf(value)));
}

function brokenText(document) {
  const text = JSON.stringify(document);
  const ways = [
    () => JSON.stringify(spoilt(document)),
    () => JSON.stringify(spoilt(document)),
    () => text.slice(0, 1 + Math.floor(random() * (text.length - 1))),
    () => pick(NOISE),
    () => `${"[".repeat(5000)}${"]".repeat(5000)}`,
  ];
  return pick(ways)();
}

const COMMANDS = [
  { id: "a", type: "authorise" },
  { id: "b", type: "hold", vehicles: ["v0", "v1"] },
  { id: "c", type: "start", in: 3 },
  { id: "d", type: "add-zone", name: "z", polygon: box(50, 50, 60, 60), height: 9 },
  { id: "e", type: "load", mission: "scenario" },
];
const SCENARIO = { version: 1, ...trips([[0, 0, 0]], [[0, 0, 3]]) };
const DESIGN = { version: 1, drones: 2, scenes: [{ hold: 1, formation: { sphere: { radius: 5 } } }] };
const asText = (broken) => (typeof broken === "string" ? broken : `{${Buffer.from(broken).toString("latin1")}:[`);

function badRequest() {
  const odd =
    encodeURIComponent(Buffer.from(pick(NOISE)).toString("hex").slice(0, 40)) + pick(["", "%", "%00", ".%3E", "*"]);
  return pick([
    () => ["POST", "commands", brokenText(pick(COMMANDS))],
    () => ["POST", "commands", brokenText(pick(COMMANDS))],
    () => [
      "POST",
      "commands",
      `{"id":"p","type":"authorise","${pick(["__proto__", "constructor", "extra"])}":{"prototype":{}}}`,
    ],
    () => ["POST", "zones", brokenText({ id: "f", name: "z", polygon: box(50, 50, 60, 60) })],
    () => ["POST", "steer", brokenText({ velocity: [1, 0, 0] })],
    () => [
      "POST",
      "missions",
      random() < 0.5 ? brokenText({ scenario: "x" }) : { scenario: JSON.stringify(spoilt(SCENARIO)) },
    ],
    () => ["POST", "designs", { design: asText(brokenText(DESIGN)) }],
    () => [
      "POST",
      "shows?name=x",
      Buffer.concat([Buffer.from(pick(["", "PK\x03\x04", "{", "t,x,y,z\n"])), pick(NOISE)]),
    ],
    () => [pick(["GET", "DELETE"]), `${pick(["missions", "shows", "flights", "jobs", "vehicles", "none"])}/${odd}`],
    () => ["GET", `audit?from=x${odd}`],
  ])();
}

test("ten thousand malformed requests and messages leave the server up, and its state unchanged", {
  timeout: 240_000,
}, async () => {
  const server = await loadedServer(["--rate-limit", "100000"]);
  const { url } = server;
  const before = await stateOf(server);
  const sent = { http: 0, socket: 0, nats: 0, raw: 0 };

  const overHttp = async () => {
    for (; sent.http++ < 4000; ) {
      const [method, path, body] = badRequest();
      const answer = await request(url, method, `/api/v1/${path}`, { body });
      const text = await answer.text();
      if (![400, 404, 422].includes(answer.status))
        throw new Error(`${method} ${path} ${JSON.stringify(body)}: ${answer.status} ${text}`);
    }
  };
  await Promise.all([overHttp(), overHttp(), overHttp(), overHttp()]);

  const socket = await socketTo(url, "secret");
  for (; sent.socket < 3000; sent.socket += 2) {
    socket.emit(pick(["command", "snapshot", "x"]), spoilt(pick(COMMANDS)), pick(VALUES));
    const command = random() < 0.1 ? Buffer.from(pick(NOISE)) : spoilt(pick(COMMANDS));
    expect(await socket.emitWithAck("command", command)).toEqual({
      ok: false,
      error: expect.not.stringMatching(/server failed/),
    });
  }

  const bus = await NatsBus.connect(server.nats);
  onTestFinished(() => bus.close());
  const resting = { degree: 0, times: [1, 1], coefficients: [0, 0, 0], tail: { kind: "ground" } };
  const session = { epoch: 1, boot: 1, flying: 0 };
  const messages = [
    { type: "hello", boot: 1, time: 1 },
    { type: "join", ...session, trajectory: resting },
    { type: "propose", ...session, number: 1, completes: 0, trajectory: resting },
    { type: "report", ...session, time: 1, position: [0, 0, 0], velocity: [0, 0, 0], decided: 0, order: 0 },
  ];
  // Ids that are not in the fleet have no limit on their rate, so each message is read.
  for (; sent.nats < 2700; sent.nats++)
    bus.publish(
      `volery.v1.default.up.${sent.nats < 100 ? "v0" : `x${sent.nats}`}`,
      Buffer.from(brokenText(pick(messages))),
    );
  const metric = async () =>
    Number(/^volery_malformed_messages_total (\d+)/m.exec(await (await request(url, "GET", "/metrics")).text())[1]);
  await eventually("all to be dropped", async () => (await metric()) === sent.nats);

  const upgrade = (path) =>
    `GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nAuthorization: Bearer secret\r\n\r\n`;
  for (; sent.raw < 300; sent.raw++) {
    const stream =
      sent.raw % 10 === 0 ? (await telemetryFrom(url, "secret"))._socket : connect(new URL(url).port, "127.0.0.1");
    const start = pick([
      "",
      "GET / HTTP/1.1\r\n",
      upgrade("/api/v1/telemetry"),
      upgrade("/socket.io/?EIO=4&transport=websocket"),
      upgrade("//%"),
    ]);
    stream
      .on("error", () => undefined)
      .resume()
      .end(Buffer.concat([Buffer.from(start), pick(NOISE)]));
    await once(stream, "close").catch(() => undefined);
  }

  expect(sent.http - 4 + sent.socket + sent.nats + sent.raw).toBe(10_000);
  expect(await stateOf(server)).toEqual(before);
  expect(server.stderr).not.toMatch(/failed/);
  expect(await server.client.command({ type: "authorise" })).toEqual({ ok: true });
});
