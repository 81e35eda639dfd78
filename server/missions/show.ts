import { Type } from "typebox";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { CLOSED } from "../../shared/schema.ts";
import { flightOnCue } from "../../shared/show/part.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Reservation } from "../airspace/airspace-ledger.ts";
import { canSee, PLANNING_SLACK, requiredDistance } from "../airspace/occupant.ts";
import { isMultirotor, type Multirotor } from "../scenario/scenario.ts";
import { weakestLimits } from "./convoy/course.ts";
import { checkGroup, VehicleIds } from "./group.ts";
import { failedStep, type MissionKind, type Operations } from "./mission.ts";
import { type Place, type Player, proveCast, type Stage } from "./show/cast-proof.ts";
import { freeSpot } from "./show/landing-spots.ts";
import { type Member, memberOf } from "./show/member.ts";
import { mapToPads } from "./show/pad-mapping.ts";
import { Programme } from "./show/programme.ts";
import { ShowFlight } from "./show/show-flight.ts";

const { Optional } = Type;

const ShowStep = Type.Object(
  {
    file: Type.String({ minLength: 1 }),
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
  /** Proved for the places that the scenario gives, which serves again if the vehicles really stand there. */
  players: Player[];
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

const unfilledRoles = ({ stage }: Booking, places: Place[]): number[] => {
  const filled = new Set(places.map(({ role }) => role));
  return [...stage.programme.pads.keys()].filter((role) => !filled.has(role));
};

const describePad = ({ stage: { programme } }: Booking, role: number): string =>
  `the pad of "${programme.show.drones[role].name}", at [${programme.pads[role].map((value) => value.toFixed(2)).join(", ")}]`;

/** Flies a light show: each drone from its own copy, on a shared clock. */
export const show: MissionKind<typeof ShowStep, Booking> = {
  name: "show",
  schema: ShowStep,

  read({ file, vehicles, placement = 0.5, countdown = 5, land = true }, preflight, path) {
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
    const programme = new Programme(loaded, { limits: weakestLimits(group), floor: world.floor, lands: land });
    const stage = { programme, step: path[1] as number, separation: rules.separation, world };
    return { stage, group, placement, countdown, players: [] };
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

  recall({ stage }, vehicle, { casting, cue }) {
    if (casting.role >= stage.programme.pads.length || !isMultirotor(vehicle)) return undefined;
    const part = stage.programme.partFor(casting);
    return memberOf({ vehicle, part }).checksum === cue.part ? flightOnCue(part, cue) : undefined;
  },

  start(booking, vehicles, operations) {
    const { programme, step } = booking.stage;
    const underWay = booking.group.flatMap((vehicle) => {
      const { performance } = operations.fleet.contactOf(vehicle);
      return performance?.casting.step === step ? { vehicle, ...performance } : [];
    });
    const members =
      underWay.length > 0
        ? underWay.map(({ vehicle, casting }) => memberOf({ vehicle, part: programme.partFor(casting) }))
        : castNow(booking, operations);
    // One that stopped at its guard before this coordinator began has no part to name.
    for (const vehicle of underWay.length > 0 ? vehicles : []) {
      const { cue, flight } = operations.ledger.committed(vehicle) as Reservation;
      if (!cue && flight.tail.kind === "hover")
        operations.dispatcher.assign(vehicle, freeSpot(vehicle, flight.endPosition, programme.pads, operations));
    }
    if (typeof members === "string") return failedStep(operations, `The show cannot be flown. ${members}`);
    return new ShowFlight(programme, members, booking.countdown, operations, underWay[0]?.cue.timeline);
  },
};

/** Maps the vehicles to pads by where they really stand. */
function castNow(booking: Booking, operations: Operations): Member[] | string {
  const { planner, ledger, clock, log } = operations;
  const available = booking.group.filter((vehicle) => !log.state.vehicles[vehicle.index].withdrawn);
  const places = placesOf(booking, available, (vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);
  if (places.length === 0) return `No vehicle is within ${booking.placement} m of a pad.`;
  for (const role of unfilledRoles(booking, places))
    log.apply({ kind: "shortfall", text: `No vehicle stands on ${describePad(booking, role)}, so it is left out.` });
  const proved = new Map(booking.players.map((player) => [player.vehicle, player]));
  const asProved = places.flatMap(({ vehicle, origin }) => {
    const player = proved.get(vehicle);
    return player && distance(player.part.casting.origin, origin) < 1e-6 ? player : [];
  });
  const players =
    asProved.length === places.length ? asProved : proveCast(places, { ...booking.stage, world: ledger.known.charted });
  return typeof players === "string" ? players : players.map(memberOf);
}
