import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { MissionLog } from "../missions/mission-log.ts";
import { isFixedWing, type Vehicle } from "../scenario/scenario.ts";
import { NEAR_ENOUGH } from "./explorer-watch.ts";
import { type Errand, type Job, type JobPhase, newJob } from "./job.ts";
import type { TrafficPlanner } from "./traffic-planner.ts";

const STATUS = {
  waiting: "waiting",
  ordered: "flying",
  underway: "flying",
  arrived: "arrived",
  abandoned: "stuck",
} as const;

/** Each vehicle's job. Its claims on airspace and the mission's log follow every change of phase. */
export class JobBoard {
  /** In order of priority, which is the order of assignment. */
  readonly jobs = new Map<Vehicle, Job>();

  constructor(
    private readonly planner: TrafficPlanner,
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly log: MissionLog,
    private readonly clock: Clock,
  ) {}

  open(vehicle: Vehicle, goal: Vec3, errand: Errand): void {
    const old = this.jobs.get(vehicle);
    this.close(vehicle);
    const goalClaim = this.planner.goals.add(vehicle, Trajectory.resting(goal, this.clock.now()));
    this.jobs.set(vehicle, newJob(vehicle, goal, errand, goalClaim, old?.goal === goal && old.sheltered));
    this.log.apply({ kind: "goal", vehicle: vehicle.index, goal });
  }

  close(vehicle: Vehicle): void {
    const job = this.jobs.get(vehicle);
    this.planner.goals.remove(job?.goalClaim);
    this.planner.intents.remove(job?.intent);
    this.ledger.lanes.delete(vehicle);
    this.jobs.delete(vehicle);
    this.fleet.cancelOrder(vehicle);
  }

  /** Replans with nothing kept of the route that it had. */
  startOver(job: Job, why: string): void {
    Object.assign(job, { order: undefined, sheltered: false, flyBy: undefined });
    this.replan(job, why);
  }

  replan(job: Job, why: string): void {
    this.enter(job, "waiting");
    job.retryAt = -Infinity;
    this.log.apply({ kind: "replan", vehicle: job.vehicle.index, why });
  }

  enter(job: Job, phase: JobPhase): void {
    this.planner.intents.remove(job.intent);
    job.intent = undefined;
    job.phase = phase;
    if (phase !== "waiting") job.blocked = undefined;
    this.log.apply({ kind: "status", vehicle: job.vehicle.index, status: STATUS[phase] });
  }

  giveUp(job: Job, why: string): void {
    const { vehicle, goal } = job;
    const here = this.planner.flownBy(vehicle, this.clock.now()).endPosition;
    const short = distance(here, goal);
    if (!job.isOptional) {
      this.enter(job, "abandoned");
      this.fleet.cancelOrder(vehicle);
      this.log.apply({ kind: "failure", vehicle: vehicle.index, text: `${vehicle.id} cannot reach its goal: ${why}.` });
      return;
    }
    const place = `[${goal.map((value) => value.toFixed(1)).join(", ")}]`;
    const text =
      short <= NEAR_ENOUGH
        ? `${vehicle.id} moves its waypoint ${place} by ${short.toFixed(1)} m: ${why}.`
        : `${vehicle.id} gives up on its waypoint ${place}, ${short.toFixed(0)} m short: ${why}.`;
    this.log.apply({ kind: "shortfall", vehicle: vehicle.index, text });
    this.open(vehicle, here, {});
    if (isFixedWing(vehicle)) this.enter(this.jobs.get(vehicle) as Job, "arrived");
  }
}
