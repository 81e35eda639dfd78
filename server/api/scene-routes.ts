import type { FastifyInstance } from "fastify";
import { Type } from "typebox";
import { sceneOf } from "../../report/measuring/scene.ts";
import { Outcome } from "../../shared/api/commands.ts";
import { InjectedEvent, type LiveScene } from "../../shared/api/scene.ts";
import { VehicleId } from "../../shared/schema.ts";
import { ApiError } from "../service/api-error.ts";
import type { Service } from "../service/service.ts";
import { stage } from "../service/simulator-controls.ts";
import { routeSchema, senderOf } from "./flight-routes.ts";

const { Optional } = Type;

const Switch = Optional(Type.Enum(["true", "false"]));

/** Routes for drawing the loaded flight, and for injecting events into a simulated one. */
export function sceneRoutes(api: FastifyInstance, service: Service): void {
  // These routes are polled, so having no flight between two missions is not an error.
  const loaded = (): Service["flight"] => service.requireActive().session.flight;

  api.get("/scene", routeSchema("The world and the fleet, for drawing", Type.Object({})), (): LiveScene | null => {
    const flight = loaded();
    if (!flight) return null;
    const { scenario } = flight.coordinator;
    return {
      ...sceneOf(scenario, flight.simulator?.changes),
      flight: flight.record.id,
      startsAt: flight.coordinator.checkpoint().startsAt,
      starts: scenario.vehicles.map(({ position }) => position),
    };
  });

  api.get<{ Querystring: { reservations?: string; seen?: string; vehicle?: string } }>(
    "/scene/overlays",
    routeSchema("Formation slots and, if asked for, reservations and sightings", Type.Object({}), {
      querystring: Type.Object({ reservations: Switch, seen: Switch, vehicle: Optional(VehicleId) }),
    }),
    ({ query }) => {
      const coordinator = loaded()?.coordinator;
      const vehicle = coordinator?.scenario.vehicles.find(({ id }) => id === query.vehicle);
      if (!coordinator || (query.vehicle && !vehicle)) return { time: 0, slots: [] };
      return coordinator.overlays({
        reservations: query.reservations === "true",
        seen: query.seen === "true",
        vehicle,
      });
    },
  );

  api.get<{ Querystring: { height?: string } }>(
    "/scene/voronoi",
    routeSchema("The edges of the Voronoi graph at a height, 10 m by default", Type.Array(Type.Unknown()), {
      querystring: Type.Object({ height: Optional(Type.String({ pattern: "^[0-9]{1,6}(\\.[0-9]{1,3})?$" })) }),
    }),
    ({ query }) => {
      const { charted, scenario } = loaded()?.coordinator ?? {};
      // A map is routed by grid search, and has no Voronoi graph.
      if (!charted || !scenario || charted.map) return [];
      const { obstacles, threats, enclosures } = charted;
      const world = { obstacles, threats, fence: enclosures[0] };
      const request = { world, height: Number(query.height ?? 10), clearance: scenario.vehicles[0].clearance };
      return service.jobs.start("Draw the Voronoi graph", "library", (run) => run("voronoiEdges", request), false)
        .result;
    },
  );

  api.post<{ Body: InjectedEvent }>(
    "/simulation",
    routeSchema("Fail a vehicle, cut its link, add an obstacle or set the speed of time", Outcome, {
      body: InjectedEvent,
    }),
    async (request) => {
      const { simulator, coordinator } = service.requireFlight();
      if (!simulator) throw new ApiError(409, "This fleet is not simulated. Start the server with --simulate.");
      await service.note(senderOf(request), stage(request.body, simulator, coordinator.scenario));
      return { ok: true };
    },
  );
}
