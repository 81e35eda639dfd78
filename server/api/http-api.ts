import { STATUS_CODES } from "node:http";
import { gzipSync } from "node:zlib";
import swagger from "@fastify/swagger";
import { type FastifyInstance, type FastifyRequest, fastify } from "fastify";
import type { Logger } from "pino";
import { readConsoleFile } from "../../io/own-files.ts";
import { ApiError } from "../service/api-error.ts";
import { examplesIn } from "../service/examples.ts";
import type { Service } from "../service/service.ts";
import { AccessControl, type AccessOptions, bearerOf } from "./access-control.ts";
import { flightRoutes } from "./flight-routes.ts";
import { libraryRoutes } from "./library-routes.ts";
import { metricsOf } from "./metrics.ts";
import { refusalOf, requestCheck } from "./refusals.ts";
import { reviewRoutes } from "./review-routes.ts";
import { sceneRoutes } from "./scene-routes.ts";
import { MAX_COMMAND_BYTES, StateSocket } from "./state-socket.ts";
import { TelemetryStream } from "./telemetry-stream.ts";

interface ApiOptions extends AccessOptions {
  service: Service;
  log: Logger;
  version: string;
  tls?: { cert: Buffer; key: Buffer };
  /** The folder of example scenarios, which are offered if the fleet is simulated. */
  examples: string;
}

const MAX_CONNECTIONS = 2000;
const REQUEST_TIMEOUT_MS = 300_000;

const FILES = [
  ["/", "index.html", "text/html"],
  ["/console.js", "console.js", "text/javascript"],
  ["/console.css", "console.css", "text/css"],
] as const;

/** The page runs only its own script, and talks only to its own server. */
const POLICY = "default-src 'self'; img-src data:; object-src 'none'; base-uri 'none'; form-action 'none'";

/** The console's files, which hold no secret and need no token. */
function consoleRoutes(app: FastifyInstance): void {
  for (const [path, file, type] of FILES) {
    const text = readConsoleFile(file);
    const gzipped = gzipSync(text);
    app.get(path, { schema: { hide: true } }, ({ headers }, reply) => {
      reply.type(`${type}; charset=utf-8`).headers({ "Content-Security-Policy": POLICY, Vary: "Accept-Encoding" });
      const takesGzip = /\bgzip\b/.test(headers["accept-encoding"] ?? "");
      return takesGzip ? reply.header("Content-Encoding", "gzip").send(gzipped) : reply.send(text);
    });
  }
}

/** Serves HTTP, Socket.IO and the telemetry WebSocket on one port. */
export async function httpApi(options: ApiOptions): Promise<FastifyInstance> {
  const { service, log, version, tls, clock, origins } = options;
  const settings = {
    forceCloseConnections: true,
    bodyLimit: MAX_COMMAND_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { maxParamLength: 1000 },
  };
  const app = (tls ? fastify({ ...settings, https: tls }) : fastify(settings)) as FastifyInstance;
  app.server.maxConnections = MAX_CONNECTIONS;
  const access = new AccessControl(options);
  const telemetry = new TelemetryStream(service, access, clock);
  const socket = new StateSocket(app.server, service, { access, clock, log, origins });
  const metrics = metricsOf(service, access, telemetry);
  const authorise = async ({ raw, method }: FastifyRequest): Promise<void> =>
    access.admit(access.roleOf(bearerOf(raw)), method !== "GET" && method !== "HEAD");

  app.setValidatorCompiler(({ schema, httpPart }) => {
    const check = requestCheck(schema, `The ${httpPart}`);
    return (data) => {
      const error = check(data);
      return error ? { error } : { value: data };
    };
  });
  // Response schemas are for documentation only.
  app.setSerializerCompiler(() => JSON.stringify);
  app.setErrorHandler((error, request, reply) => {
    const { status, message } = refusalOf(error, log);
    if (status === 401) reply.header("WWW-Authenticate", "Bearer");
    if (status === 429 || status === 503) reply.header("Retry-After", "1");
    const tooLarge = `The body is over the limit of ${request.routeOptions.bodyLimit / 2 ** 20} MB.`;
    return reply
      .code(status)
      .type("application/json")
      .send({ ok: false, error: status === 413 ? tooLarge : message });
  });
  app.addHook("onRequest", async ({ raw, method }, reply) => {
    reply.headers({ "X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY", "Cache-Control": "no-store" });
    if (!access.checkOrigin(raw)) return undefined;
    reply.header("Access-Control-Allow-Origin", raw.headers.origin);
    const allowed = {
      "Access-Control-Allow-Headers": "Authorization, Content-Type",
      "Access-Control-Allow-Methods": "GET, POST, DELETE",
    };
    return method === "OPTIONS" ? reply.code(204).headers(allowed).send() : undefined;
  });
  app.addHook("preClose", async () => {
    telemetry.close();
    socket.close();
  });
  app.server.on("upgrade", (request, stream, head) => {
    const [path] = (request.url ?? "").split("?");
    stream.on("error", () => stream.destroy());
    if (path.startsWith("/socket.io/")) return;
    try {
      if (path !== "/api/v1/telemetry") throw new ApiError(404, "The only WebSocket is /api/v1/telemetry.");
      telemetry.upgrade(request, stream, head);
    } catch (error) {
      const { status, message } = refusalOf(error, log);
      stream.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n${message}\n`, () =>
        stream.destroy(),
      );
    }
  });

  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "Volery", version },
      components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
      security: [{ token: [] }],
    },
  });
  const open = (summary: string): object => ({ schema: { summary, security: [] } });
  app.get("/healthz", open("Whether the process lives"), () => ({ ok: true }));
  app.get("/readyz", open("Whether it is the active server, and the store answers"), (_request, reply) => {
    const error = service.notReadyReason;
    return reply.code(error ? 503 : 200).send({ ok: !error, role: service.role, error });
  });
  consoleRoutes(app);
  app.get("/metrics", { schema: { summary: "Prometheus metrics" }, onRequest: authorise }, async (_request, reply) =>
    reply.type(metrics.contentType).send(await metrics.metrics()),
  );
  app.register(
    async (api) => {
      api.addHook("onRequest", authorise);
      // A handler inside this scope makes unknown paths require the token too.
      api.setNotFoundHandler((_request, reply) =>
        reply.code(404).send({ ok: false, error: "There is no such route." }),
      );
      api.get("/openapi.json", { schema: { summary: "This document" } }, () => app.swagger());
      flightRoutes(api, service);
      sceneRoutes(api, service);
      libraryRoutes(api, service, service.isSimulated ? examplesIn(options.examples) : []);
      reviewRoutes(api, service);
    },
    { prefix: "/api/v1" },
  );
  return app;
}
