import { distance, norm, type Vec3 } from "../../shared/geometry/vector.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Claim } from "../airspace/airspace-index.ts";
import { type Occupant, requiredDistance } from "../airspace/occupant.ts";
import type { Vehicle } from "../scenario/scenario.ts";
import { firstTrespass } from "../world/trespass.ts";
import type { World } from "../world/world.ts";
import {
  type Course,
  type CourseRequest,
  looseEndYaw,
  planCourse,
  type Slot,
  slotPosition,
} from "./formation-course.ts";
import { haveArrived, isLost, type Operations, type RunningStep } from "./mission.ts";

/** Metres that the leader may fall behind the course before the formation is drawn up again. */
const LEADER_TOLERANCE = 1;
const MAX_REGROUPS = 3;

type Stage =
  | { name: "assembling"; course: Course }
  | { name: "cruising"; course: Course; targets: Trajectory[]; intents: Claim[]; world: World }
  | { name: "closing"; yaw: number };

/** Draws the fleet up around its leader, sends each member its slot as a moving target, and closes up at the goal. */
export class FormationFlight implements RunningStep {
  private stage: Stage;
  private regroups = 0;

  constructor(
    private slots: Slot[],
    private readonly to: Vec3,
    private readonly speed: number | undefined,
    private readonly operations: Operations,
  ) {
    this.replaceLostLeader();
    this.stage = this.assemble();
  }

  react(): boolean {
    const { stage } = this;
    const arrived =
      stage.name !== "cruising" &&
      haveArrived(
        this.operations,
        this.slots.map(({ vehicle }) => vehicle),
      );
    if (stage.name === "cruising") this.stage = this.watch(stage);
    else if (this.replaceLostLeader()) this.stage = stage.name === "closing" ? this.close(stage.yaw) : this.assemble();
    else if (arrived && stage.name === "assembling") this.stage = this.setOff(stage.course);
    else return arrived;
    return false;
  }

  private request(): CourseRequest {
    const { planner, clock } = this.operations;
    const now = clock.now();
    const leader = planner.flownBy(this.slots[0].vehicle, now);
    const from = leader.end <= now ? leader.endPosition : leader.positionAt(now);
    return { slots: this.slots, from, to: this.to, speed: this.speed, separation: planner.rules.separation };
  }

  private assemble(): Stage {
    const { planner, dispatcher, vehicles, clock } = this.operations;
    const members = new Set<Vehicle>(this.slots.map(({ vehicle }) => vehicle));
    const router = planner.routerAround(
      vehicles.filter((vehicle) => !members.has(vehicle)),
      this.slots[0].vehicle,
      clock.now(),
    );
    const course = planCourse(router, this.request());
    if (!course) return this.loosen("No route is wide enough for the whole formation");
    for (const [i, { vehicle }] of this.slots.entries())
      dispatcher.assign(vehicle, course.trajectories[i].positionAt(0));
    return { name: "assembling", course };
  }

  private setOff(course: Course): Stage {
    const { planner, dispatcher, fleet, ledger, log, clock } = this.operations;
    const lead = this.slots.reduce((most, { vehicle }) => Math.max(most, fleet.leadFor(vehicle)), 0);
    const departure = clock.now() + lead * (1 + this.queueDepth(course) / 2);
    const targets = course.trajectories.map((trajectory) => trajectory.delayed(departure));
    const flying = new Set<Occupant>(
      this.slots.map(({ vehicle }) => vehicle).filter((vehicle) => !isLost(this.operations, vehicle)),
    );
    const among = ({ occupant }: Claim): boolean => !flying.has(occupant);
    if (
      this.slots.some(
        ({ vehicle }, i) => flying.has(vehicle) && ledger.reserved.conflicts(vehicle, targets[i], { among }).length > 0,
      )
    ) {
      return this.loosen("Other vehicles are in the formation's way");
    }
    for (const [i, { vehicle }] of this.slots.entries()) {
      dispatcher.release(vehicle);
      fleet.order(vehicle, { kind: "target", trajectory: encodeTrajectory(targets[i]) });
      log.apply({
        kind: "goal",
        vehicle: vehicle.index,
        goal: slotPosition(this.to, this.slots[i].offset, course.endYaw),
      });
      log.apply({ kind: "status", vehicle: vehicle.index, status: "flying" });
    }
    log.apply({
      kind: "route",
      vehicle: this.slots[0].vehicle.index,
      ...course.route,
      departure,
      arrival: targets[0].end,
    });
    const intents = this.slots.map(({ vehicle }, i) => planner.intents.add(vehicle, targets[i]));
    return { name: "cruising", course, targets, intents, world: ledger.world };
  }

  /** The most members that one has to wait for: each can only be granted its way once those on it are bound to leave. */
  private queueDepth({ trajectories }: Course): number {
    const { separation } = this.operations.planner.rules;
    const waiting = trajectories.map((trajectory) => Trajectory.resting(trajectory.positionAt(0), 0));
    return this.slots.reduce((most, slot, i) => {
      const isAhead = ({ vehicle }: Slot, k: number): boolean =>
        k !== i &&
        firstConflict(trajectories[i], waiting[k], requiredDistance(separation, slot.vehicle, vehicle)) !== undefined;
      return Math.max(most, this.slots.filter(isAhead).length);
    }, 0);
  }

  private watch(stage: Stage & { name: "cruising" }): Stage {
    const { planner, ledger, log, clock } = this.operations;
    const { targets, course } = stage;
    const now = clock.now();
    const leader = this.slots[0].vehicle;
    const isOver = targets.every(({ end }) => now >= end);
    const isObstructed =
      stage.world !== ledger.world &&
      this.slots.some(({ vehicle }, i) =>
        firstTrespass(ledger.world, remainder(targets[i], Math.max(now, targets[i].start)), vehicle),
      );
    const isBehind = ledger
      .reservationsOf(leader)
      .every(({ flight }) => distance(flight.positionAt(now), targets[0].positionAt(now)) > LEADER_TOLERANCE);
    if (!isOver && !isObstructed && !isBehind) return { ...stage, world: ledger.world };

    for (const intent of stage.intents) planner.intents.remove(intent);
    this.replaceLostLeader();
    if (isOver) return this.close(course.endYaw);
    const why = isObstructed ? "a new obstacle is in the formation's way" : "it fell behind the formation's course";
    log.apply({ kind: "replan", vehicle: leader.index, why });
    return ++this.regroups > MAX_REGROUPS ? this.loosen("The formation keeps breaking up") : this.assemble();
  }

  /** Each member finds its own way to its slot at the goal. */
  private loosen(why: string): Stage {
    this.operations.log.apply({
      kind: "decision",
      text: `${why}, so its members fly apart and form up again at the goal.`,
    });
    return this.close(looseEndYaw(this.operations.planner.router, this.request()));
  }

  private close(yaw: number): Stage {
    for (const { vehicle, offset } of this.slots)
      this.operations.dispatcher.assign(vehicle, slotPosition(this.to, offset, yaw));
    return { name: "closing", yaw };
  }

  /** The follower nearest the lead changes slots with a lost leader. Returns whether one did. */
  private replaceLostLeader(): boolean {
    const [lead, ...followers] = this.slots;
    if (!isLost(this.operations, lead.vehicle)) return false;
    const [heir] = followers
      .filter(({ vehicle }) => !isLost(this.operations, vehicle))
      .sort((a, b) => norm(a.offset) - norm(b.offset));
    if (!heir) return false;
    this.slots = this.slots.map((slot) => ({
      ...slot,
      vehicle: slot === lead ? heir.vehicle : slot === heir ? lead.vehicle : slot.vehicle,
    }));
    const text = `${heir.vehicle.id} takes the lead from ${lead.vehicle.id}, which is lost.`;
    this.operations.log.apply({ kind: "decision", vehicle: heir.vehicle.index, text });
    return true;
  }
}
