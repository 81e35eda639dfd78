import { Type } from "typebox";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { CLOSED, Point2 } from "../../shared/schema.ts";
import { checksumOf, encodePart, flightOnCue } from "../../shared/show/part.ts";
import type { Timeline } from "../../shared/show/timeline.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import type { Reservation } from "../airspace/airspace-ledger.ts";
import { canSee, PLANNING_SLACK, requiredDistance } from "../airspace/occupant.ts";
import { freeSpot } from "../control/landing-spots.ts";
import { applyProfiles, type Profiles, profilesOf } from "../scenario/profiles.ts";
import { isMultirotor, type Multirotor } from "../scenario/scenario.ts";
import { placeShow } from "../show/place-show.ts";
import { weakestLimits } from "./convoy/course.ts";
import { checkGroup, VehicleIds } from "./group.ts";
import { failedStep, type MissionKind, type Operations } from "./mission.ts";
import { type Place, type Player, proveCast, type Stage } from "./show/cast-proof.ts";
import { type Billing, Member } from "./show/member.ts";
import { mapToPads } from "./show/pad-mapping.ts";
import { Programme } from "./show/programme.ts";
import { ShowFlight } from "./show/show-flight.ts";

const { Optional } = Type;

const ShowStep = Type.Object(
  {
    file: Type.String({ minLength: 1 }),
    origin: Optional(Point2),
    bearing: Optional(Type.Number({ minimum: -360, maximum: 360 })),
    vehicles: Optional(VehicleIds),
    placement: Optional(Type.Number({ minimum: 0, maximum: 5 })),
    countdown: Optional(Type.Number({ minimum: 0, maximum: 3600 })),
    land: Optional(Type.Boolean()),
  },
  CLOSED,
);

interface Booking {
  stage: Stage;
  group: Multirotor[];
  placement: number;
  countdown: number;
  lands: boolean;
  /** Proved for the places that the scenario gives, which serves again if the vehicles really stand there. */
  players: Player[];
}

interface CastingCall {
  places: (Omit<Place, "vehicle"> & { vehicle: number })[];
  obstacles: Obstacle[];
  /** Another thread knows the vehicles only as the scenario has them. */
  profiles: Profiles;
}

function placesOf(
  { stage, placement }: Booking,
  group: Multirotor[],
  positionOf: (vehicle: Multirotor) => Vec3,
): Place[] {
  const origins = group.map(positionOf);
  return mapToPads(origins, stage.programme.pads, placement).flatMap((taker, role) =>
    taker === undefined ? [] : { vehicle: group[taker], role, origin: origins[taker] },
  );
}

const unfilledRoles = ({ stage }: Booking, places: { role: number }[]): number[] => {
  const filled = new Set(places.map(({ role }) => role));
  return [...stage.programme.pads.keys()].filter((role) => !filled.has(role));
};

const describePad = ({ stage: { programme } }: Booking, role: number): string =>
  `the pad of "${programme.show.drones[role].name}", at [${programme.pads[role].map((value) => value.toFixed(2)).join(", ")}]`;

/** Flies a light show: each drone from its own copy, on a shared clock. */
export const show: MissionKind<typeof ShowStep, Booking, CastingCall, Billing[] | string> = {
  name: "show",
  schema: ShowStep,
  preparesOnGround: true,
  hasLights: true,

  read({ file, vehicles, placement = 0.5, countdown = 5, land = true, ...place }, preflight, path) {
    const { world, rules } = preflight.setting;
    const group = checkGroup(vehicles, preflight, [...path, "vehicles"], vehicles && "multirotor").filter(isMultirotor);
    const loaded = preflight.files.show(file, [...path, "file"], preflight.problems);
    if (group.length === 0) preflight.problem(path, "has no multirotors to fly it. Add some.");
    if (group.some(canSee))
      preflight.problem(
        path,
        "is flown without sensors. Set world.surveyed to true, or take the sensors off its vehicles.",
      );
    if (!loaded || preflight.problems.length > 0) return undefined;
    const programme = new Programme(placeShow(loaded, place), {
      limits: weakestLimits(group),
      floor: world.floor,
      lands: land,
    });
    const stage = { programme, step: path[1] as number, separation: rules.separation, world };
    return { stage, group, placement, countdown, lands: land, players: [] };
  },

  check(booking, preflight, path) {
    const places = placesOf(booking, booking.group, (vehicle) => preflight.holdingOf(vehicle).endPosition);
    const unfilled = unfilledRoles(booking, places);
    const players =
      unfilled.length > 0
        ? `No vehicle is within ${booking.placement} m of ${describePad(booking, unfilled[0])}${unfilled.length > 1 ? `, or of ${unfilled.length - 1} more` : ""}. Put one on each pad, or write vehicles: { onPadsOf: FILE }.`
        : proveCast(places, booking.stage);
    if (typeof players === "string") {
      preflight.problem(path, `cannot be flown. ${players}`);
      return [];
    }
    booking.players = players;
    const cast = new Set(players.map(({ vehicle }) => vehicle));
    for (const other of preflight.setting.vehicles.filter((vehicle) => !cast.has(vehicle as Multirotor))) {
      const holding = preflight.holdingOf(other);
      const near = players.find(({ vehicle, part }) => {
        const needed = requiredDistance(booking.stage.separation, vehicle, other) + PLANNING_SLACK;
        return firstConflict(part.flight.delayed(holding.end), holding, needed) !== undefined;
      });
      if (near)
        preflight.problem(
          path,
          `takes "${near.vehicle.id}" too close to "${other.id}", which is not in it. Move that one.`,
        );
    }
    for (const { vehicle, part } of players)
      preflight.holdings.set(vehicle, Trajectory.resting(part.flight.endPosition, 0));
    return [...cast];
  },

  recall({ stage }, _vehicle, { casting, cue }) {
    if (casting.role >= stage.programme.pads.length) return undefined;
    const part = stage.programme.partFor(casting);
    return checksumOf(encodePart(part)) === cue.part ? flightOnCue(part, cue) : undefined;
  },

  planning: {
    ask(booking, _vehicles, operations, progress) {
      const { planner, ledger, clock } = operations;
      if (timelineUnderWay(booking, operations, progress)) return undefined;
      const available = booking.group.filter(({ index }) => !operations.log.state.vehicles[index].withdrawn);
      const places = placesOf(booking, available, (vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);
      return {
        places: places.map(({ vehicle, ...place }) => ({ ...place, vehicle: vehicle.index })),
        obstacles: ledger.known.charted.obstacles,
        profiles: profilesOf(operations),
      };
    },

    answer(booking, { places: asked, obstacles, profiles }, setting) {
      const { vehicles, world } = applyProfiles(setting, profiles);
      if (asked.length === 0) return `No vehicle is within ${booking.placement} m of a pad.`;
      const places = asked.map((place) => ({ ...place, vehicle: vehicles[place.vehicle] as Multirotor }));
      const proved = new Map(booking.players.map((player) => [player.vehicle, player]));
      const asProved = places.flatMap(({ vehicle, origin }) => {
        const player = proved.get(vehicle);
        return player && distance(player.part.casting.origin, origin) < 1e-6 ? player : [];
      });
      const players =
        asProved.length === places.length && obstacles.length === world.obstacles.length && profiles.length === 0
          ? asProved
          : proveCast(places, { ...booking.stage, world: world.withOnly(obstacles) });
      if (typeof players === "string") return players;
      return players.map(({ vehicle, part }) => ({
        vehicle: vehicle.index,
        casting: part.casting,
        checksum: checksumOf(encodePart(part)),
      }));
    },
  },

  start(booking, vehicles, operations, { answer, progress, launchTime }) {
    const { programme } = booking.stage;
    const { ledger, log } = operations;
    if (typeof answer === "string") return failedStep(operations, `The show cannot be flown. ${answer}`);
    const timeline = answer ? undefined : timelineUnderWay(booking, operations, progress);
    const billings = answer ?? performersOf(booking, operations);
    const members = billings.map(
      (billing) => new Member(operations.vehicles[billing.vehicle] as Multirotor, billing, programme),
    );
    for (const role of answer
      ? unfilledRoles(
          booking,
          answer.map(({ casting }) => casting),
        )
      : [])
      log.apply({ kind: "shortfall", text: `No vehicle stands on ${describePad(booking, role)}, so it is left out.` });
    // Those that finished, or stopped at their guards, before this coordinator began have no part to name.
    for (const vehicle of timeline ? vehicles : []) {
      const { flight } = ledger.committed(vehicle) as Reservation;
      if (ledger.reservationsOf(vehicle).some(({ cue }) => cue)) continue;
      const end = flight.endPosition;
      operations.dispatcher.assign(
        vehicle,
        flight.tail.kind === "hover" && booking.lands ? freeSpot(vehicle, end, programme.pads, operations) : end,
      );
    }
    return new ShowFlight(members, { programme, countdown: booking.countdown, timeline, launchTime }, operations);
  },
};

function performersOf({ group, stage }: Booking, { ledger }: Operations): (Billing & { timeline: Timeline })[] {
  return group.flatMap((vehicle) => {
    const { cue, casting } = ledger.reservationsOf(vehicle).find((reservation) => reservation.cue) ?? {};
    return cue && casting?.step === stage.step
      ? { vehicle: vehicle.index, casting, checksum: cue.part, timeline: cue.timeline }
      : [];
  });
}

/** The timeline that most drones are on or, if all are down by now, the one that was stored. A show is never flown twice. */
function timelineUnderWay(booking: Booking, operations: Operations, progress: unknown): Timeline | undefined {
  const timelines = performersOf(booking, operations)
    .map(({ timeline }) => JSON.stringify(timeline))
    .sort();
  const stored = progress as Timeline | undefined;
  if (timelines.length > 0) return JSON.parse(timelines[timelines.length >> 1]);
  return stored && stored.start <= operations.clock.now() ? stored : undefined;
}
