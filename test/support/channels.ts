import { once } from "node:events";
import { io } from "socket.io-client";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { eventually } from "./processes.ts";
import { trips } from "./scenarios.ts";
import { freePorts, scratchFolder, startServer, writeScenario } from "./service.ts";

/** A server with two simulated vehicles on the ground, waiting to be authorised. */
export async function loadedServer(args = []) {
  const folder = scratchFolder();
  const [port, natsPort] = await freePorts(2);
  const file = writeScenario(
    folder,
    trips(
      [
        [0, 0, 0],
        [0, 4, 0],
      ],
      [
        [8, 0, 3],
        [8, 4, 3],
      ],
    ),
  );
  const server = startServer(port, [
    file,
    "--simulate",
    "--manual",
    "--data",
    folder,
    "--nats-port",
    String(natsPort),
    ...args,
  ]);
  await server.ready();
  await eventually("the checks", async () =>
    (await server.client.checks()).every(({ checks }) => checks.length > 1 && checks.every(({ ok }) => ok)),
  );
  return Object.assign(server, { folder, file, nats: `127.0.0.1:${natsPort}` });
}

export async function stateOf({ client }) {
  const { time: _, ...flight } = await client.flight();
  const rest = await Promise.all([
    client.mission(),
    client.vehicles(),
    // Refusals are audited, and change nothing else.
    client.audit().then((entries) => entries.filter(({ ok }) => ok)),
    client.missions(),
    client.shows(),
    client.flights(),
  ]);
  return [flight, ...rest];
}

export function request(url, method, path, { token = "secret", body = undefined, headers = {} } = {}) {
  const type = body === undefined ? {} : { "Content-Type": "application/json" };
  const text = typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body);
  return fetch(url + path, {
    method,
    body: text,
    headers: { ...(token && { Authorization: `Bearer ${token}` }), ...type, ...headers },
  });
}

/** The socket, or why it was refused. */
export function socketTo(url, token, options = {}) {
  const socket = io(url, {
    auth: { token },
    reconnection: false,
    forceNew: true,
    transports: ["websocket"],
    ...options,
  });
  onTestFinished(() => socket.close());
  return new Promise((resolve) =>
    socket.on("connect", () => resolve(socket)).on("connect_error", ({ message }) => resolve(message)),
  );
}

/** The socket, or the status that it was refused with. */
export function telemetryFrom(url, token, options = {}) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const socket = new WebSocket(`${url.replace("http", "ws")}/api/v1/telemetry?rate=20`, { headers, ...options });
  onTestFinished(() => socket.terminate());
  return once(socket, "open").then(
    () => socket,
    ({ message }) => Number(/\d+$/.exec(message)),
  );
}
