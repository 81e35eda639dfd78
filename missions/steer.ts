import { Type } from "typebox";
import type { Multirotor } from "../planning/airspace/vehicle.ts";
import { weakestLimits } from "../planning/groups/course.ts";
import { lifted } from "../planning/schedules/rotor-route.ts";
import { firstViolation } from "../planning/world/violation.ts";
import type { World } from "../planning/world/world.ts";
import { isOut, type MissionContext, type MissionKind } from "../server/mission/contract.ts";
import { add, clamp, hypot, type Vec3 } from "../shared/geometry/vector.ts";
import { planBrake, planVelocity } from "../shared/motion/move.ts";
import { CLOSED, described, optional, Point3, Positive } from "../shared/schema.ts";
import { TrajectoryBuilder } from "../shared/trajectory/builder.ts";
import { remainder, splice, sum } from "../shared/trajectory/editing.ts";
import { type Envelope, mapEnvelope } from "../shared/trajectory/envelope.ts";
import { HOVER, OPEN, Trajectory } from "../shared/trajectory/trajectory.ts";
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

  start: (spec, vehicles, context) => new SteerFlight(spec, vehicles as Multirotor[], context),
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

  constructor(
    private readonly spec: Steer,
    protected readonly members: Multirotor[],
    context: MissionContext,
  ) {
    super(context);
    const { planner, clock } = context;
    const { world } = planner.routerFor(members[0]);
    this.places = members.map((vehicle) =>
      lifted(world, vehicle, planner.flownBy(vehicle, clock.now()).endPosition, planner.rules.separation),
    );
    this.assemble((member) => this.places[member]);
    this.script = [...(spec.commands ?? [])];
  }

  setVelocity(velocity: Vec3): void {
    this.live = velocity;
    // The operator takes over from the script.
    this.script.length = 0;
  }

  protected openStreams(): void {
    const now = this.context.clock.now();
    [this.nextAt, this.endsAt] = [now + 2 * this.lead, now + (this.spec.duration ?? 0)];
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
      this.apply(scripted.velocity, this.nextAt, this.nextAt + scripted.for);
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
