import { Type } from "typebox";
import { type FieldPath, metres } from "../io/input/problem.ts";
import type { Preflight } from "../loader/preflight.ts";
import type { Setting } from "../loader/setting.ts";
import { placementProblem } from "../planning/airspace/placement.ts";
import { isSensingVehicle, type Multirotor, PLANNING_SLACK, requiredDistance } from "../planning/airspace/vehicle.ts";
import { HOOP_SLACK, planRace, type RaceCourse, type RaceFault } from "../planning/race/plan-race.ts";
import { Router } from "../planning/routes/router.ts";
import type { PrecomputedFlight } from "../planning/schedules/precomputed-flight.ts";
import { lifted } from "../planning/schedules/rotor-route.ts";
import { failedStep, type MissionKind } from "../server/mission/contract.ts";
import { distance, norm, scale, type Vec3 } from "../shared/geometry/vector.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import { CLOSED, described, optional, Point3, Positive, VehicleId } from "../shared/schema.ts";
import { decodeTrajectory, encodeTrajectory, type WireTrajectory } from "../shared/trajectory/codec.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { type Gate, gateReach, hoopDistance } from "../shared/world/gate.ts";
import type { Obstacle } from "../shared/world/obstacle.ts";
import { checkGroup, VehicleIds } from "./group/group-checks.ts";
import { RaceFlight, type RacerMark, type Standing, standingOf } from "./race-flight.ts";

const GateFile = Type.Object(
  {
    center: described(Point3, "Centre of the gate."),
    normal: described(Point3, "A vector that points the way through."),
    innerRadius: described(Positive, "Radius of the real opening less the vehicle's radius, in metres."),
    outerRadius: described(Positive, "Outer radius, in metres."),
    length: described(Positive, "Length along `normal`, in metres."),
  },
  CLOSED,
);
const RaceFile = Type.Object(
  {
    vehicle: optional(VehicleId, "A single racer, in place of `vehicles`."),
    vehicles: optional(VehicleIds, "The racers, in starting order. Default: the whole fleet."),
    gates: described(
      Type.Array(GateFile, { minItems: 1, maxItems: 100 }),
      "The gates, in order. Each is a hollow cylinder that a vehicle's centre stays out of.",
    ),
    to: described(Point3, "The finish. Racers pass it at speed, and then stop."),
    heading: optional(
      Type.Enum(["fixed", "velocity"]),
      "Whether the nose keeps one heading, or follows the velocity. Default: `fixed`.",
    ),
    headingTolerance: optional(
      Type.Number({ minimum: 1, maximum: 180 }),
      "Degrees that the nose may be off the velocity, at 1 m/s or faster. Default: 10.",
    ),
    speed: optional(Type.Number({ minimum: 0.1 }), "A cap on the length of the velocity, in m/s. Default: none."),
    acceleration: optional(
      Type.Number({ minimum: 0.1 }),
      "A cap on the length of the acceleration, in m/s². Default: none.",
    ),
  },
  { ...CLOSED, description: "Multirotors fly through gates in the least time." },
);
type RaceFile = Type.Static<typeof RaceFile>;

/** Where the racers stand, in their order, and all that they must keep out of. */
interface Grid {
  standings: Standing[];
  obstacles: Obstacle[];
}
type WireRoutine = Omit<PrecomputedFlight, "trajectory"> & { trajectory: WireTrajectory };
type Runs = (Standing & { routine?: WireRoutine })[] | (RaceFault & { racer: string });

interface Race extends RaceCourse {
  racers: Multirotor[];
  /** The plan from the pre-flight check. It is reused if nothing has changed. */
  planned?: { grid: Grid; runs: Runs };
}

const gatesOf = ({ gates }: RaceFile): Gate[] =>
  gates.map((gate) => ({ ...gate, normal: scale(gate.normal, 1 / norm(gate.normal)) }));

/** Multirotors fly through gates in the least time, one after another as closely as their separation allows. */
export const race: MissionKind<typeof RaceFile, Race, Grid, Runs> = {
  name: "race",
  schema: RaceFile,
  gatesIn: gatesOf,
  raceOf: (spec) => spec,

  read(given, preflight, path) {
    const { vehicle, vehicles } = given;
    if (vehicle !== undefined && vehicles) preflight.problem(path, "has both vehicle and vehicles. Keep one.");
    const lone = vehicle === undefined ? undefined : preflight.vehicle(vehicle, [...path, "vehicle"]);
    if (preflight.problems.length > 0) return undefined;
    const racers = checkGroup(
      lone ? [lone.id] : vehicles,
      preflight,
      [...path, lone ? "vehicle" : "vehicles"],
      "multirotor",
    ) as Multirotor[];
    if (racers.some(isSensingVehicle))
      preflight.problem(
        path,
        "is flown without sensors. Set world.surveyed to true, or take the sensors off its vehicles.",
      );
    const spec = { ...given, gates: gatesOf(given), racers };
    if (preflight.problems.length === 0) checkCourse(spec, preflight, path);
    return spec;
  },

  check(spec, preflight, path) {
    const { setting } = preflight;
    const grid = {
      standings: spec.racers.map((racer) => ({ place: preflight.endStateOf(racer).endPosition, passed: 0 })),
      obstacles: setting.world.obstacles,
    };
    const runs = runsOf(spec, grid, setting);
    spec.planned = { grid, runs };
    if (Array.isArray(runs))
      for (const [i, { place, routine }] of runs.entries()) {
        const end = routine ? decodeTrajectory(routine.trajectory).endPosition : place;
        preflight.endStates.set(spec.racers[i], Trajectory.resting(end, 0));
      }
    else {
      const place = runs.gate === undefined ? [] : runs.gate < spec.gates.length ? ["gates", runs.gate] : ["to"];
      preflight.problem(
        [...path, ...place],
        `cannot be flown by "${runs.racer}": ${runs.reason}. Move it, or give it more room.`,
      );
    }
    return spec.racers;
  },

  planning: {
    ask(spec, _vehicles, context, progress) {
      const marks = progress as RacerMark[] | undefined;
      const standings = spec.racers.map((racer, i) => standingOf(context, racer, spec, marks?.[i]));
      // The end of a hold gives a racer its old run back, which it would fly while the new one is planned.
      for (const [i, racer] of marks ? spec.racers.entries() : [])
        context.dispatcher.assign(racer, standings[i].place, { isOptional: true });
      return { standings, obstacles: context.ledger.known.charted.obstacles };
    },

    answer(spec, grid, setting) {
      const { planned } = spec;
      const isAsPlanned =
        planned?.grid.obstacles.length === grid.obstacles.length &&
        grid.standings.every(
          ({ place, passed }, i) => passed === 0 && distance(place, planned.grid.standings[i].place) < 1e-3,
        );
      return isAsPlanned ? planned.runs : runsOf(spec, grid, setting);
    },
  },

  start(spec, _vehicles, context, { answer: runs = [] }) {
    const { racers, gates } = spec;
    if (!Array.isArray(runs)) {
      const place =
        runs.gate === undefined ? "" : runs.gate < gates.length ? ` at gate ${runs.gate + 1}` : " at the finish";
      return failedStep(context, `${runs.racer} cannot fly the race${place}: ${runs.reason}.`);
    }
    const decoded = runs.map(({ routine, ...standing }, i) => ({
      ...standing,
      racer: racers[i],
      routine: routine && { ...routine, trajectory: decodeTrajectory(routine.trajectory) },
    }));
    return new RaceFlight(decoded, spec, context);
  },
};

function checkCourse({ gates, to, racers }: Race, preflight: Preflight, path: FieldPath): void {
  const { world } = preflight.setting;
  const error = Math.max(...racers.map(({ type }) => type.trackingError));
  const misplaced = (point: Vec3): string | undefined =>
    racers
      .map((racer) => {
        const [low] = world.flightBand(racer);
        return point[2] <= low
          ? `is too low to fly through. Raise it above ${metres(low)}.`
          : placementProblem(world, racer, point, "goal");
      })
      .find(Boolean);
  for (const [i, gate] of gates.entries()) {
    const problem = (key: string, message: string): void => preflight.problem([...path, "gates", i, key], message);
    const blocker = gates.findIndex((other) => hoopDistance(other, gate.center) < error);
    const where = misplaced(gate.center);
    if (Number.isNaN(gate.normal[0] + gate.normal[1] + gate.normal[2]))
      problem("normal", "has no length. Point it the way through the gate.");
    else if (gate.outerRadius <= gate.innerRadius)
      problem("outerRadius", "is no more than innerRadius. Make it larger.");
    else if (gate.innerRadius < error + 2 * HOOP_SLACK)
      problem(
        "innerRadius",
        `leaves no room for a tracking error of ${error} m. Make it at least ${metres(error + 2 * HOOP_SLACK)}.`,
      );
    else if (blocker >= 0) problem("center", `is in the hoop of gates[${blocker}]. Move one of them.`);
    else if (i > 0 && distance(gate.center, gates[i - 1].center) < gate.length)
      problem("center", "is where the gate before it is. Move it.");
    else if (where) problem("center", where);
  }
  const where = gates.some((gate) => hoopDistance(gate, to) < error || distance(to, gate.center) < gate.length / 2)
    ? "is in a gate. Move it past the last one."
    : misplaced(to);
  if (where) preflight.problem([...path, "to"], where);
}

/** The index of the first gate whose hoop a trajectory comes within `room` of, or -1. */
function firstTouched(gates: Gate[], trajectory: Trajectory, room: number): number {
  return gates.findIndex((gate) => {
    for (let time = 0; time < trajectory.end; time += 0.005)
      if (hoopDistance(gate, trajectory.positionAt(time)) < room) return true;
    return false;
  });
}

/** Each racer keeps clear of those that still wait at their starts, and of those that have finished. */
function runsOf(spec: Race, { standings, obstacles }: Grid, { world, rules, wind }: Setting): Runs {
  const { racers, gates, to } = spec;
  const waiting = standings.map(({ place }, i) => lifted(world, racers[i], place, rules.separation));
  const runs: Runs = [];
  for (const [i, racer] of racers.entries()) {
    const { place, passed } = standings[i];
    if (passed > gates.length) {
      runs.push({ place, passed });
      continue;
    }
    const spacing =
      Math.max(...racers.map((other) => requiredDistance(rules.separation, racer, other))) + 2 * PLANNING_SLACK;
    const others = waiting.flatMap((center, k): Obstacle[] =>
      k === i
        ? []
        : [
            {
              type: "sphere",
              center,
              radius: Math.max(PLANNING_SLACK, spacing - racer.clearance - 2 * PLANNING_SLACK),
            },
          ],
    );
    const landmarks = [
      ...gates.map((gate) => ({ center: gate.center, radius: gateReach(gate) })),
      { center: to, radius: 1 },
    ];
    const keepOff = landmarks.map(({ center, radius }) => ({
      center,
      radius: radius + (i < racers.length - 1 ? spacing + 1 : center === to ? -1 : racer.clearance + 0.2),
    }));
    const router = new Router(world.withOnly([...obstacles, ...others]).withoutGates(), seededRandom(0, "race"));
    const runFrom = (first: number): PrecomputedFlight | RaceFault => {
      const run = planRace(racer, waiting[i], { ...spec, gates: gates.slice(first) }, { router, wind, keepOff });
      if ("reason" in run) return { ...run, gate: run.gate === undefined ? undefined : first + run.gate };
      const touched = firstTouched(gates.slice(0, first), run.trajectory, racer.type.trackingError);
      return touched < 0 ? run : { gate: touched, reason: "no line was found that keeps clear of its hoop" };
    };
    // A racer may have stopped where no line leads on. It then takes an earlier gate again.
    let first = passed;
    let routine = runFrom(first);
    while ("reason" in routine && first > 0) routine = runFrom(--first);
    if ("reason" in routine) return { ...routine, racer: racer.id };
    waiting[i] = routine.trajectory.endPosition;
    runs.push({ place, passed: first, routine: { ...routine, trajectory: encodeTrajectory(routine.trajectory) } });
  }
  return runs;
}
