import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { Type } from "typebox";
import { Command, Name, Outcome, Zone } from "../../shared/api/commands.ts";
import { Checklist, FlightView, VehicleChecks, VehicleView } from "../../shared/api/flight-view.ts";
import { MissionState } from "../../shared/api/mission-state.ts";
import { AuditEntry, FlightRecord, StoreView } from "../../shared/api/records.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { CLOSED, Point3 } from "../../shared/schema.ts";
import { checklistOf } from "../control/preflight-checks.ts";
import { ApiError } from "../service/api-error.ts";
import type { LiveFlight } from "../service/live-flight.ts";
import type { Service } from "../service/service.ts";
import { readAudit } from "../store/journal.ts";

const AUDIT_PAGE = 500;

export const senderOf = (request: FastifyRequest): string => `HTTP ${request.ip}`;
export const routeSchema = (summary: string, answer: Type.TSchema, more: object = {}): { schema: object } => ({
  schema: { summary, response: { 200: answer }, ...more },
});

/** Routes that read and command the loaded flight. */
export function flightRoutes(api: FastifyInstance, service: Service): void {
  const loaded = (): LiveFlight => service.requireFlight();
  const coordinator = (): LiveFlight["coordinator"] | undefined => service.requireActive().session.flight?.coordinator;
  const audited = new WeakSet<FastifyRequest>();
  /** Audits a command that is turned away before the service sees it. One with no valid token may write nothing. */
  const onError = async (request: FastifyRequest, _reply: FastifyReply, error: Error): Promise<void> => {
    if (!audited.has(request) && (error as ApiError).status !== 401)
      service.noteRefusal(senderOf(request), error.message);
  };
  const carryOut = async (command: Command, request: FastifyRequest, reply: FastifyReply): Promise<Outcome> => {
    audited.add(request);
    const outcome = await service.command(command, senderOf(request));
    reply.code(outcome.ok || (request.query as { status?: string }).status ? 200 : outcome.confirmation ? 428 : 409);
    return outcome;
  };
  const outcomes = { 200: Outcome, 409: Outcome, 428: Outcome };

  api.get("/vehicles", routeSchema("Every vehicle", Type.Array(VehicleView)), () => coordinator()?.vehicles() ?? []);
  api.get<{ Params: { id: string } }>(
    "/vehicles/:id",
    routeSchema(
      "One vehicle, with its checks",
      Type.Object({ ...VehicleView.properties, ...VehicleChecks.properties }),
    ),
    ({ params }) => {
      const { coordinator: found } = loaded();
      const index = found.scenario.vehicles.findIndex(({ id }) => id === params.id);
      if (index < 0) throw new ApiError(404, "The mission has no such vehicle.");
      return { ...found.vehicles()[index], ...found.checksOf(found.scenario.vehicles[index]) };
    },
  );
  api.get("/mission", routeSchema("The state of the mission", MissionState), () => loaded().coordinator.state);
  api.get(
    "/flight",
    routeSchema(
      "Where the flight is in the workflow",
      Type.Object({ ...FlightRecord.properties, ...FlightView.properties }),
    ),
    () => ({
      ...loaded().record,
      ...loaded().coordinator.flight(),
    }),
  );
  api.get("/checks", routeSchema("The pre-flight checks, and the mapping to pads", Type.Array(VehicleChecks)), () =>
    loaded().coordinator.checks(),
  );

  api.get("/checklist", routeSchema("The same, counted", Checklist), () => checklistOf(coordinator()?.checks() ?? []));

  const status = Type.Optional(
    Type.Enum(["200"], { description: "Answer a refusal with 200 too. A browser logs any other status as an error." }),
  );
  api.post<{ Body: Command }>(
    "/commands",
    {
      schema: { summary: "Give a command", body: Command, querystring: Type.Object({ status }), response: outcomes },
      onError,
    },
    (request, reply) => carryOut(request.body, request, reply),
  );
  api.post<{ Body: { velocity: Vec3 } }>(
    "/steer",
    routeSchema("Steer, during a steer step", Outcome, { body: Type.Object({ velocity: Point3 }, CLOSED) }),
    ({ body }) => {
      if (!coordinator()?.setVelocity(body.velocity))
        throw new ApiError(409, "The step under way is not a steer step.");
      return { ok: true };
    },
  );

  api.get("/zones", routeSchema("The no-fly zones", Type.Array(Zone)), () => loaded().coordinator.directives.zones);
  api.post<{ Body: Zone & { id: string } }>(
    "/zones",
    {
      schema: {
        summary: "Add a no-fly zone, as the command add-zone does",
        body: Type.Object({ id: Name, ...Zone.properties }, CLOSED),
        response: outcomes,
      },
      onError,
    },
    (request, reply) => carryOut({ ...request.body, type: "add-zone" }, request, reply),
  );
  api.delete<{ Params: { name: string }; Querystring: { id: string } }>(
    "/zones/:name",
    {
      schema: {
        summary: "Remove a no-fly zone",
        params: Type.Object({ name: Name }),
        querystring: Type.Object({ id: Name }),
        response: outcomes,
      },
      onError,
    },
    (request, reply) =>
      carryOut({ id: request.query.id, type: "remove-zone", name: request.params.name }, request, reply),
  );

  api.get("/store", routeSchema("How much room the store has, and whether it works", StoreView), () => {
    service.requireActive();
    return service.store;
  });

  const querystring = Type.Object({
    from: Type.Optional(Type.String({ pattern: "^[0-9]{1,15}$", description: "A sequence number." })),
  });
  api.get<{ Querystring: { from?: string } }>(
    "/audit",
    routeSchema(`The audit log, ${AUDIT_PAGE} entries at a time`, Type.Array(AuditEntry), { querystring }),
    ({ query }) => readAudit(service.library.store, Math.max(1, Number(query.from ?? 1)), AUDIT_PAGE),
  );
}
