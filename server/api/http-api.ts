import { createHash, timingSafeEqual } from "node:crypto";
import { type FastifyInstance, fastify } from "fastify";
import { Type } from "typebox";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { CLOSED, Point3 } from "../../shared/schema.ts";
import type { Coordinator } from "../coordinator.ts";
import { fieldName } from "../input/problem.ts";
import { schemaCheck } from "../input/schema-problems.ts";

export interface ApiOptions {
  token: string;
  /** Absent when there is no scenario to coordinate. */
  coordinator?: Pick<Coordinator, "vehicles" | "state" | "steer">;
  console: { page: string; script: string };
}

const checkSteer = schemaCheck(Type.Object({ velocity: Point3 }, CLOSED));

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

export function httpApi({ token, coordinator, console: { page, script } }: ApiOptions): FastifyInstance {
  const app = fastify({ forceCloseConnections: true });
  app.get("/healthz", () => ({ ok: true }));
  app.get("/", (_request, reply) => reply.type("text/html; charset=utf-8").send(page));
  app.get("/console.js", (_request, reply) => reply.type("text/javascript; charset=utf-8").send(script));

  app.register(
    async (api) => {
      api.addHook("onRequest", async (request, reply) => {
        const given = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? "")?.[1] ?? "";
        // Digests are equally long, so the comparison takes the same time whatever was sent.
        if (timingSafeEqual(digest(given), digest(token))) return undefined;
        return reply
          .code(401)
          .header("WWW-Authenticate", "Bearer")
          .send({ error: "Send the header Authorization: Bearer TOKEN." });
      });
      // Its own handler puts unknown paths behind the token too.
      api.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: "There is no such route." }));
      api.post("/steer", (request, reply) => {
        const [problem] = checkSteer(request.body);
        if (problem)
          return reply.code(400).send({ error: `${fieldName(problem.path) || "The body"} ${problem.message}` });
        const isTaken = coordinator?.steer((request.body as { velocity: Vec3 }).velocity);
        return isTaken ? { ok: true } : reply.code(409).send({ error: "The step under way is not a steer step." });
      });
      api.get("/vehicles", () => coordinator?.vehicles() ?? []);
      api.get(
        "/mission",
        (_request, reply) => coordinator?.state ?? reply.code(404).send({ error: "No scenario is loaded." }),
      );
    },
    { prefix: "/api/v1" },
  );
  return app;
}
