import { Type } from "typebox";
import { applyProfiles, type Profiles, profilesOf } from "../loader/profiles.ts";
import {
  isMultirotor,
  isSensingVehicle,
  type Multirotor,
  PLANNING_SLACK,
  requiredDistance,
  type Vehicle,
} from "../planning/airspace/vehicle.ts";
import { weakestLimits } from "../planning/groups/course.ts";
import { failedStep, type MissionContext, type MissionKind, type Reservation } from "../server/mission/contract.ts";
import { freeSpot } from "../server/mission/landing-spots.ts";
import { distance, type Vec3 } from "../shared/geometry/vector.ts";
import { CLOSED, optional, Point2 } from "../shared/schema.ts";
import { checksumOf, encodePart, flightOnCue } from "../shared/show/part.ts";
import type { Timeline } from "../shared/show/timeline.ts";
import { firstConflict } from "../shared/trajectory/separation.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import type { Obstacle } from "../shared/world/obstacle.ts";
import { placeShow } from "../show/place-show.ts";
import { PreparedShow } from "../show/prepared-show.ts";
import { checkGroup, VehicleIds } from "./group/group-checks.ts";
import { mapToPads, type Place, type ProvedDrone, proveAssignment, type ShowSetting } from "./show/assignment-proof.ts";
import { type AssignedPart, Member } from "./show/member.ts";
import { ShowFlight } from "./show/show-flight.ts";
import { type PlannedWaysDown, planShowWaysDown } from "./show/ways-down.ts";

const ShowStep = Type.Object(
  {
    file: Type.String({ minLength: 1, description: "A show design, or a show in any supported format." }),
    origin: optional(Point2, "Where the show's own (0, 0) goes. Default: the scenario's (0, 0)."),
    bearing: optional(
      Type.Number({ minimum: -360, maximum: 360 }),
      "Compass direction of the show's y axis, along which a design's audience looks. Default: 0.",
    ),
    vehicles: optional(VehicleIds, "The vehicles that may be mapped to pads. Default: every multirotor."),
    placement: optional(
      Type.Number({ minimum: 0, maximum: 5 }),
      "The furthest that a vehicle may stand from its pad, in metres. Default: 0.5.",
    ),
    countdown: optional(
      Type.Number({ minimum: 0, maximum: 3600 }),
      "Seconds from the end of the upload to the start. A large show needs more, and gets it. Default: 5.",
    ),
    land: optional(Type.Boolean(), "Whether a show that ends in the air gets a landing. Default: true."),
  },
  { ...CLOSED, description: "Multirotors fly a light show, each from its own copy, on a shared clock." },
);

interface ShowPlan {
  stage: ShowSetting;
  group: Multirotor[];
  placement: number;
  countdown: number;
  lands: boolean;
  /** The slot assignment, proved for the scenario's start positions. It is reused if the vehicles really stand there. */
  drones: ProvedDrone[];
}

/** Asks for a slot assignment to be proved, or for the ways down of one that has been. */
type Question = SettingNow &
  ({ places: (Omit<Place, "vehicle"> & { vehicle: number })[] } | { parts: AssignedPart[]; parked: Vec3[] });

interface SettingNow {
  obstacles: Obstacle[];
  /** A worker thread has only the scenario, so it must be told of the real vehicles' profiles. */
  profiles: Profiles;
}

const settingNow = (context: MissionContext): SettingNow => ({
  obstacles: context.ledger.known.charted.obstacles,
  profiles: profilesOf(context),
});

function placesOf(
  { stage, placement }: ShowPlan,
  group: Multirotor[],
  positionOf: (vehicle: Multirotor) => Vec3,
): Place[] {
  const origins = group.map(positionOf);
  return mapToPads(origins, stage.prepared.pads, placement).flatMap((taker, role) =>
    taker === undefined ? [] : { vehicle: group[taker], role, origin: origins[taker] },
  );
}

const unfilledRoles = ({ stage }: ShowPlan, places: { role: number }[]): number[] => {
  const filled = new Set(places.map(({ role }) => role));
  return [...stage.prepared.pads.keys()].filter((role) => !filled.has(role));
};

const describePad = ({ stage: { prepared } }: ShowPlan, role: number): string =>
  `the pad of "${prepared.show.drones[role].name}", at [${prepared.pads[role].map((value) => value.toFixed(2)).join(", ")}]`;

/** Flies a light show: each drone from its own copy, on a shared clock. */
export const show: MissionKind<typeof ShowStep, ShowPlan, Question, AssignedPart[] | PlannedWaysDown | string> = {
  name: "show",
  schema: ShowStep,
  preparesOnGround: true,
  hasLights: true,
  showIn: (given) => given,

  read({ file, vehicles, placement = 0.5, countdown = 5, land = true, ...place }, preflight, path) {
    const { world, rules } = preflight.setting;
    const group = checkGroup(vehicles, preflight, [...path, "vehicles"], vehicles && "multirotor").filter(isMultirotor);
    const loaded = preflight.files.show(file, [...path, "file"], preflight.problems);
    if (group.length === 0) preflight.problem(path, "has no multirotors to fly it. Add some.");
    if (group.some(isSensingVehicle))
      preflight.problem(
        path,
        "is flown without sensors. Set world.surveyed to true, or take the sensors off its vehicles.",
      );
    if (!loaded || preflight.problems.length > 0) return undefined;
    const prepared = new PreparedShow(placeShow(loaded, place), {
      limits: weakestLimits(group),
      floor: world.floor,
      lands: land,
    });
    const stage = { prepared, step: path[1] as number, separation: rules.separation, world };
    return { stage, group, placement, countdown, lands: land, drones: [] };
  },

  check(plan, preflight, path) {
    const places = placesOf(plan, plan.group, (vehicle) => preflight.endStateOf(vehicle).endPosition);
    const unfilled = unfilledRoles(plan, places);
    const drones =
      unfilled.length > 0
        ? `No vehicle is within ${plan.placement} m of ${describePad(plan, unfilled[0])}${unfilled.length > 1 ? `, or of ${unfilled.length - 1} more` : ""}. Put one on each pad, or write vehicles: { onPadsOf: FILE }.`
        : proveAssignment(places, plan.stage);
    if (typeof drones === "string") {
      preflight.problem(path, `cannot be flown. ${drones}`);
      return [];
    }
    plan.drones = drones;
    const performing = new Set(drones.map(({ vehicle }) => vehicle));
    for (const other of preflight.setting.vehicles.filter((vehicle) => !performing.has(vehicle as Multirotor))) {
      const endState = preflight.endStateOf(other);
      const near = drones.find(({ vehicle, part }) => {
        const needed = requiredDistance(plan.stage.separation, vehicle, other) + PLANNING_SLACK;
        return firstConflict(part.flight.delayed(endState.end), endState, needed) !== undefined;
      });
      if (near)
        preflight.problem(
          path,
          `takes "${near.vehicle.id}" too close to "${other.id}", which is not in it. Move that one.`,
        );
    }
    for (const { vehicle, part } of drones)
      preflight.endStates.set(vehicle, Trajectory.resting(part.flight.endPosition, 0));
    return [...performing];
  },

  rebuildFlight({ stage }, _vehicle, { casting, cue }) {
    if (casting.role >= stage.prepared.pads.length) return undefined;
    const part = stage.prepared.partFor(casting);
    return checksumOf(encodePart(part)) === cue.part ? flightOnCue(part, cue) : undefined;
  },

  rebuildPart: ({ stage }, { casting }) => encodePart(stage.prepared.partFor(casting)),

  planning: {
    ask(plan, _vehicles, context, progress) {
      const { planner, clock } = context;
      if (timelineUnderWay(plan, context, progress)) return undefined;
      const available = plan.group.filter(({ index }) => !context.log.state.vehicles[index].withdrawn);
      const places = placesOf(plan, available, (vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);
      return {
        places: places.map(({ vehicle, ...place }) => ({ ...place, vehicle: vehicle.index })),
        ...settingNow(context),
      };
    },

    answer(plan, question, setting) {
      const { obstacles, profiles } = question;
      const { vehicles, world } = applyProfiles(setting, profiles);
      if ("parts" in question) {
        const drones = question.parts.map(({ vehicle, casting }) => ({
          vehicle: vehicles[vehicle] as Multirotor,
          casting,
        }));
        return planShowWaysDown(drones, question.parked, { ...plan.stage, world: world.withOnly(obstacles) });
      }
      const asked = question.places;
      if (asked.length === 0) return `No vehicle is within ${plan.placement} m of a pad.`;
      const places = asked.map((place) => ({ ...place, vehicle: vehicles[place.vehicle] as Multirotor }));
      const proved = new Map(plan.drones.map((drone) => [drone.vehicle, drone]));
      const asProved = places.flatMap(({ vehicle, origin }) => {
        const drone = proved.get(vehicle);
        return drone && distance(drone.part.casting.origin, origin) < 1e-6 ? drone : [];
      });
      const drones =
        asProved.length === places.length && obstacles.length === world.obstacles.length && profiles.length === 0
          ? asProved
          : proveAssignment(places, { ...plan.stage, world: world.withOnly(obstacles) });
      if (typeof drones === "string") return drones;
      return drones.map(({ vehicle, part }) => ({
        vehicle: vehicle.index,
        casting: part.casting,
        checksum: checksumOf(encodePart(part)),
      }));
    },
  },

  start(plan, vehicles, context, { progress, launchTime, ...startContext }) {
    const { prepared, world } = plan.stage;
    const { ledger, planner, log, clock } = context;
    const answer = startContext.answer as AssignedPart[] | string | undefined;
    if (typeof answer === "string") return failedStep(context, `The show cannot be flown. ${answer}`);
    const timeline = answer ? undefined : timelineUnderWay(plan, context, progress);
    const assignedParts = answer ?? performersOf(plan, context);
    const members = assignedParts.map(
      (assigned) => new Member(context.vehicles[assigned.vehicle] as Multirotor, assigned, prepared),
    );
    for (const role of answer
      ? unfilledRoles(
          plan,
          answer.map(({ casting }) => casting),
        )
      : [])
      log.apply({
        kind: "shortfall",
        about: "pad-empty",
        text: `No vehicle stands on ${describePad(plan, role)}, so it is left out.`,
      });
    // A drone that finished, or stopped at its guard, before this coordinator started no longer reports a part.
    for (const vehicle of timeline ? vehicles : []) {
      const { flight } = ledger.committed(vehicle) as Reservation;
      if (ledger.reservationsOf(vehicle).some(({ preproved }) => preproved)) continue;
      const end = flight.endPosition;
      context.dispatcher.assign(
        vehicle,
        flight.tail.kind === "hover" && plan.lands ? freeSpot(vehicle, end, prepared.pads, context) : end,
      );
    }
    const performing = new Set<Vehicle>(members.map(({ vehicle }) => vehicle));
    const question: Question = {
      parts: assignedParts.map(({ vehicle, casting, checksum }) => ({ vehicle, casting, checksum })),
      parked: context.vehicles.flatMap((one) =>
        performing.has(one) || !isMultirotor(one) ? [] : [planner.flownBy(one, clock.now()).endPosition],
      ),
      ...settingNow(context),
    };
    const planWaysDown = (done: (result: { answer: PlannedWaysDown } | { error: string }) => void): void =>
      startContext.plan(question, (result) =>
        done("error" in result ? result : { answer: result.answer as PlannedWaysDown }),
      );
    return new ShowFlight(
      members,
      { prepared, world, countdown: plan.countdown, timeline, launchTime, planWaysDown },
      context,
    );
  },
};

function performersOf(
  { group, stage }: ShowPlan,
  { ledger }: MissionContext,
): (AssignedPart & { timeline: Timeline })[] {
  return group.flatMap((vehicle) => {
    const { cue, casting } = ledger.reservationsOf(vehicle).find(({ preproved }) => preproved)?.preproved ?? {};
    return cue && casting?.step === stage.step
      ? { vehicle: vehicle.index, casting, checksum: cue.part, timeline: cue.timeline }
      : [];
  });
}

/** The timeline that most drones are on or, if all are down by now, the one that was stored. A show is never flown twice. */
function timelineUnderWay(plan: ShowPlan, context: MissionContext, progress: unknown): Timeline | undefined {
  const timelines = performersOf(plan, context)
    .map(({ timeline }) => JSON.stringify(timeline))
    .sort();
  const stored = progress as Timeline | undefined;
  if (timelines.length > 0) return JSON.parse(timelines[timelines.length >> 1]);
  return stored && stored.start <= context.clock.now() ? stored : undefined;
}
