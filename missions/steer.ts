import { Type } from "typebox";
import type { Multirotor } from "../planning/airspace/vehicle.ts";
import { weakestLimits } from "../planning/groups/course.ts";
import { lifted } from "../planning/schedules/rotor-route.ts";
import { firstViolation } from "../planning/world/violation.ts";
import type { World } from "../planning/world/world.ts";
import { isOut, type MissionContext, type MissionKind } from "../server/mission/contract.ts";
import { add, atHeight, clamp, hypot, lerp, subtract, type Vec3 } from "../shared/geometry/vector.ts";
import { planBrake, planVelocity } from "../shared/motion/move.ts";
import { CLOSED, described, optional, Point3, Positive } from "../shared/schema.ts";
import { TrajectoryBuilder } from "../shared/trajectory/builder.ts";
import { remainder, splice, sum } from "../shared/trajectory/editing.ts";
import { type Envelope, mapEnvelope } from "../shared/trajectory/envelope.ts";
import { GROUND_LEVEL, HOVER, OPEN, Trajectory } from "../shared/trajectory/trajectory.ts";
import {
  type Bookmark,
  findBookmark,
  MARK_INTERVAL,
  restingPlace,
  toCentimetres,
  type Way,
  wayThrough,
} from "./group/bookmark.ts";
import { checkGroup, VehicleIds } from "./group/group-checks.ts";
import { GroupFlight } from "./group/group-flight.ts";

const Steer = Type.Object(
  {
    vehicles: optional(VehicleIds, "The multirotors that move. Default: the whole fleet."),
    commands: optional(
      Type.Array(
        Type.Object(
          {
            velocity: described(Point3, "Velocity east, north and up, in m/s."),
            for: Type.Number({ exclusiveMinimum: 0, maximum: 3600, description: "Seconds to hold it." }),
          },
          CLOSED,
        ),
      ),
      "A script of velocity commands. The first live command ends the script.",
    ),
    duration: optional(Positive, "Seconds for which the step stays open to live commands."),
  },
  { ...CLOSED, description: "Velocity commands move multirotors as one body. Give `commands`, `duration` or both." },
);
type Steer = Type.Static<typeof Steer>;

/** Seconds for which a live command holds. An operator who stops sending is taken to want a stop. */
const COMMAND_LIFE = 1.5;
/** The least seconds between live commands, so that each has time to be granted. The latest one wins. */
const COMMAND_INTERVAL = 0.5;
/** The share of the limits that a command may use. The rest is for keeping station. */
const SHARE = 0.9;
/** Seconds that each vehicle commits ahead. */
const HORIZON = 8;
/** Metres kept from the fence and from obstacles, beyond what is needed. */
const EXTRA_CLEARANCE = 0.3;

/** An operator's velocity commands move the vehicles as one body, in whatever formation they stand. */
export const steer: MissionKind<typeof Steer> = {
  name: "steer",
  schema: Steer,

  check({ vehicles: ids, commands = [], duration }, preflight, path) {
    if (commands.length === 0 && !duration)
      preflight.problem(path, "would be over at once. Give it commands, or a duration in which to take them live.");
    const vehicles = checkGroup(ids, preflight, [...path, "vehicles"], "multirotor") as Multirotor[];
    if (preflight.problems.length > 0) return [];
    const { world, rules } = preflight.setting;
    const places = vehicles.map((vehicle) =>
      lifted(world, vehicle, preflight.endStateOf(vehicle).endPosition, rules.separation),
    );
    const filter = new VelocityFilter(vehicles, places, 0);
    let time = 0;
    for (const command of commands) {
      filter.command(command.velocity, time, time + command.for, world);
      time += command.for;
    }
    for (const [i, vehicle] of vehicles.entries())
      preflight.leaveAt(vehicle, add(places[i], filter.motion.endPosition));
    return vehicles;
  },

  start: (spec, vehicles, context, { progress }) =>
    new SteerFlight(spec, vehicles as Multirotor[], context, progress as SteerMark | undefined),
};

/** Lai's command filter and safe fly zone: a jerk-limited change of velocity, cut short where it could not stop in time. */
class VelocityFilter {
  /** How far the group has moved from its places. It always ends at rest. */
  motion: Trajectory;
  private readonly limits: Envelope;

  constructor(
    private readonly vehicles: Multirotor[],
    private readonly places: Vec3[],
    time: number,
  ) {
    const weakest = weakestLimits(vehicles);
    this.limits = mapEnvelope((key) => SHARE * weakest[key]);
    this.motion = Trajectory.resting([0, 0, 0], time).withTail(HOVER);
  }

  targetOf(member: number, motion = this.motion): Trajectory {
    return sum(motion, Trajectory.resting(this.places[member], motion.start), HOVER);
  }

  /** Returns whether the command could be followed until its end. */
  command([x, y, z]: Vec3, from: number, until: number, world: World): boolean {
    const { limits } = this;
    const share = Math.min(1, limits.speed / hypot(x, y));
    const velocity: Vec3 = [x * share, y * share, clamp(z, -limits.descent, limits.climb)];
    const change = planVelocity(this.motion.stateAt(from), velocity, limits).delayed(from);
    const steady = new TrajectoryBuilder(change.end);
    steady.constantJerk(
      Math.max(change.end, until) + 1,
      { position: change.endPosition, velocity, acceleration: [0, 0, 0] },
      [0, 0, 0],
    );
    const held = splice([change, steady.build(OPEN)]);
    const stoppingAt = (time: number): Trajectory =>
      splice([held, planBrake(held.stateAt(time), limits).delayed(time).withTail(HOVER)]);
    const isSafe = (motion: Trajectory): boolean => this.isSafe(motion, world);

    let [safe, unsafe] = [from, until];
    const isWhole = isSafe(stoppingAt(until));
    while (!isWhole && unsafe - safe > 0.02) {
      const middle = (safe + unsafe) / 2;
      if (isSafe(stoppingAt(middle))) safe = middle;
      else unsafe = middle;
    }
    // If no part of the command is safe, keep the previous motion.
    if (isWhole || safe > from)
      this.motion = splice([this.motion, stoppingAt(isWhole ? until : safe)], Math.max(this.motion.start, from - 10));
    return isWhole;
  }

  private isSafe(motion: Trajectory, world: World): boolean {
    return this.vehicles.every((vehicle, i) => {
      const target = this.targetOf(i, motion);
      const here = target.positionAt(motion.start);
      // A vehicle that is already inside the extra clearance must still be able to move away.
      const clearances =
        [EXTRA_CLEARANCE, 0.01]
          .map((extra) => ({ clearance: vehicle.clearance + extra, margin: vehicle.margin + extra }))
          .find((wide) => world.isClear(here, here, wide)) ?? vehicle;
      return target.endPosition[2] >= world.flightBand(clearances)[0] && !firstViolation(world, target, clearances);
    });
  }
}

interface SteerMark {
  /** Seconds for which the step has been open to live commands. */
  open: number;
  /** The members' places before they moved, and how far the group has risen since. */
  places: Vec3[];
  rise: number;
  /** One member's way ahead, by the seconds of the script. It is empty once an operator has taken over. */
  bookmark: Bookmark;
}

/** A scripted command that has been given: its seconds in the script, and how far it moves the group from rest to rest. */
interface Leg {
  seconds: [number, number];
  moves: [Vec3, Vec3];
}

/** What is left of a script after its first `seconds`. */
function scriptAfter(commands: NonNullable<Steer["commands"]>, seconds: number): NonNullable<Steer["commands"]> {
  let end = 0;
  return commands.flatMap((command) => {
    end += command.for;
    return end > seconds + 0.02 || seconds === 0 ? { ...command, for: Math.min(command.for, end - seconds) } : [];
  });
}

/** The members may have stopped at different moments, so they take up their shape again round the one with the bookmark. */
function placesAfter({ places, rise, bookmark }: SteerMark, members: Multirotor[], context: MissionContext): Vec3[] {
  const member = members.findIndex(({ index }) => index === bookmark.vehicle);
  const rest = restingPlace(context, members[member]);
  // It lands by itself if it is long without a coordinator.
  const moved = subtract(rest[2] < GROUND_LEVEL ? atHeight(rest, places[member][2] + rise) : rest, places[member]);
  return places.map((place) => add(place, moved));
}

class SteerFlight extends GroupFlight {
  private readonly places: Vec3[];
  private readonly script: NonNullable<Steer["commands"]>;
  private filter!: VelocityFilter;
  /** When the next command of the script takes effect, and when live commands are no longer taken. */
  private nextAt = 0;
  private endsAt = 0;
  private live?: Vec3;
  private sentAt = -Infinity;
  private wasHeldBack = false;
  /** The seconds of the script, and of the duration, that were used before the step resumed. */
  private readonly used: { script: number; open: number };
  private isScripted: boolean;
  private legs: Leg[] = [];
  /** When the stream opened, and when the script took effect. */
  private began = { stream: Infinity, script: Infinity };

  constructor(
    private readonly spec: Steer,
    protected readonly members: Multirotor[],
    context: MissionContext,
    mark?: SteerMark,
  ) {
    super(context);
    const { planner, clock } = context;
    this.isScripted = !mark || mark.bookmark.way.length > 0;
    const script = mark && this.isScripted ? findBookmark(context, mark.bookmark).progress : 0;
    this.used = { script, open: mark?.open ?? 0 };
    const { world } = planner.routerFor(members[0]);
    const places = mark
      ? placesAfter(mark, members, context)
      : members.map((vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);
    this.places = members.map((vehicle, i) => lifted(world, vehicle, places[i], planner.rules.separation));
    this.assemble((member) => this.places[member]);
    this.script = this.isScripted ? scriptAfter(spec.commands ?? [], this.used.script) : [];
  }

  progress(): SteerMark {
    const { used, began, spec } = this;
    const now = this.context.clock.now();
    const since = (time: number): number => MARK_INTERVAL * Math.floor(Math.max(0, now - time) / MARK_INTERVAL);
    const open = Math.min(spec.duration ?? 0, used.open + since(began.stream));
    const [, , rise] =
      this.phase === "assembling" ? [0, 0, 0] : this.filter.motion.positionAt(began.stream + since(began.stream));
    const [vehicle = this.members[0]] = this.present;
    const markWith = (way: Way): SteerMark => ({
      open,
      places: this.places.map(toCentimetres),
      rise: Math.round(10 * rise) / 10,
      bookmark: { vehicle: vehicle.index, way },
    });
    if (!this.isScripted) return markWith([]);
    const place = this.places[this.members.indexOf(vehicle)];
    // The group trails its script by the time that it takes to change speed, so the last leg is kept too.
    const reached = used.script + since(began.script) - MARK_INTERVAL;
    this.legs = this.legs.filter(({ seconds }, i) => seconds[1] >= reached || i === this.legs.length - 1);
    const points = this.legs.flatMap(({ seconds: [start, end], moves }): [number, Vec3][] => {
      const from = clamp(reached, start, end);
      return [
        [from, add(place, lerp(moves[0], moves[1], (from - start) / (end - start)))],
        [end, add(place, moves[1])],
      ];
    });
    return markWith(wayThrough(points.length > 0 ? points : [[used.script, place]]));
  }

  setVelocity(velocity: Vec3): void {
    this.live = velocity;
    // The operator takes over from the script.
    this.script.length = 0;
    this.isScripted = false;
  }

  protected openStreams(): void {
    const now = this.context.clock.now();
    [this.nextAt, this.endsAt] = [now + 2 * this.lead, now + (this.spec.duration ?? 0) - this.used.open];
    this.began = { stream: now, script: this.nextAt };
    this.filter = new VelocityFilter(this.members, this.places, now);
    this.sendTargets();
  }

  private get lead(): number {
    return this.members.reduce((most, vehicle) => Math.max(most, this.context.fleet.leadFor(vehicle)), 0);
  }

  protected sendTargets(): void {
    const { filter, lead } = this;
    const now = this.context.clock.now();
    const [scripted] = this.script;
    if (this.live && now >= this.sentAt + COMMAND_INTERVAL) {
      this.apply(this.live, now + lead, now + lead + COMMAND_LIFE);
      this.live = undefined;
    } else if (scripted && now + 2 * lead >= this.nextAt) {
      const [start, moved] = [this.legs.at(-1)?.seconds[1] ?? this.used.script, filter.motion.endPosition];
      this.apply(scripted.velocity, this.nextAt, this.nextAt + scripted.for);
      this.legs.push({ seconds: [start, start + scripted.for], moves: [moved, filter.motion.endPosition] });
      this.nextAt += scripted.for;
      this.script.shift();
    }
    if (this.script.length === 0 && !this.live && now > Math.max(this.endsAt, filter.motion.end))
      this.close(
        this.members.map((vehicle, i) => ({ vehicle, point: filter.targetOf(i).endPosition, isOptional: true })),
      );
  }

  private apply(velocity: Vec3, from: number, until: number): void {
    const { filter, members } = this;
    const { planner, dispatcher, log, clock } = this.context;
    const isWhole = filter.command(velocity, from, until, planner.routerFor(members[0]).world);
    if (!isWhole && !this.wasHeldBack)
      log.apply({
        kind: "decision",
        about: "velocity-limited",
        text: "A command is cut short, because it would lead through the fence or into an obstacle.",
      });
    this.wasHeldBack = !isWhole;
    this.sentAt = clock.now();
    for (const [i, vehicle] of members.entries()) {
      if (isOut(this.context, vehicle)) continue;
      dispatcher.follow(
        vehicle,
        remainder(filter.targetOf(i), Math.max(filter.motion.start, clock.now())),
        HORIZON,
        true,
      );
    }
  }
}
