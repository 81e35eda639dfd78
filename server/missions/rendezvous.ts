import type { Vec3 } from "../../shared/geometry/vector.ts";
import { canSee } from "../airspace/occupant.ts";
import { isMultirotor, type Vehicle } from "../scenario/scenario.ts";
import type { Job } from "../traffic/job.ts";
import { Goals, goto } from "./goto.ts";
import { haveArrived, isOut, type MissionKind, type Operations, type RunningStep } from "./mission.ts";

/** Seconds, and the share of the longest trip, that the common time leaves for getting round each other. */
const FIRST_SLACK = 1;
const SLACK_SHARE = 0.02;
/** With fewer seconds than this to go, the others are too near their goals to be held back. */
const POINT_OF_NO_RETURN = 4;
/** Seconds by which an arrival may miss the common time. Twice that for a vehicle that finds its own way. */
const TOLERANCE = 0.5;

/** All arrive at the same moment: the earliest that the slowest can make. */
export const rendezvous: MissionKind<typeof Goals> = {
  name: "rendezvous",
  schema: Goals,
  hasOneGoal: true,
  check: goto.check,
  start: ({ goals }, vehicles, operations) => new Rendezvous(goals, vehicles, operations),
};

class Rendezvous implements RunningStep {
  /** Infinity while the vehicles gather beside their goals. */
  private time = -Infinity;
  private slack = FIRST_SLACK;
  private readonly began: number;
  private readonly reported = new Set<Vehicle>();

  constructor(
    private readonly goals: Record<string, Vec3>,
    private readonly vehicles: Vehicle[],
    private readonly operations: Operations,
  ) {
    this.began = operations.clock.now();
    // No time can be set while a goal is still taken, as it is when vehicles trade places, or the way is unknown.
    if (vehicles.some(canSee) || this.isAnyGoalTaken()) this.gather();
    else this.setTime();
  }

  react(): boolean {
    const { dispatcher, planner, clock } = this.operations;
    const jobs = this.vehicles.flatMap((vehicle) => dispatcher.jobOf(vehicle) ?? []);
    const present = jobs.filter(({ vehicle }) => !isOut(this.operations, vehicle));
    if (this.time === Infinity) {
      const isStillFinding = (vehicle: Vehicle): boolean =>
        canSee(vehicle) && planner.flownBy(vehicle, clock.now()).end > clock.now();
      const isReady = ({ vehicle, phase, sheltered }: Job): boolean =>
        !isMultirotor(vehicle) || (phase === "waiting" ? sheltered && !isStillFinding(vehicle) : phase !== "ordered");
      if (present.every(isReady) && (!this.isAnyGoalTaken() || present.some(({ phase }) => phase === "abandoned")))
        this.setTime();
      return false;
    }

    this.handleLateness(present);
    if (!haveArrived(this.operations, this.vehicles)) return false;
    for (const { vehicle, goal, phase } of jobs) {
      // One that is lost now has no one left to arrive with.
      if (phase === "waiting") dispatcher.assign(vehicle, goal);
      if (phase !== "arrived" || !isMultirotor(vehicle) || isOut(this.operations, vehicle)) continue;
      const arrival = dispatcher.jobOf(vehicle)?.arrivedAt ?? this.began;
      if (arrival > this.began && Math.abs(arrival - this.time) > TOLERANCE * (canSee(vehicle) ? 2 : 1))
        this.reportMiss(vehicle);
    }
    return true;
  }

  private handleLateness(jobs: Readonly<Job>[]): void {
    const { dispatcher, clock, log } = this.operations;
    const left = this.time - clock.now();
    const late = jobs.filter(
      ({ arriveAt, phase, tooLate, blocked }) =>
        arriveAt !== undefined && phase === "waiting" && (tooLate || (blocked && left < 0)),
    );
    if (late.length === 0) return;
    const isAnyoneClosing = jobs.some(({ phase, order }) => order && (phase === "underway" || phase === "arrived"));
    if (left > POINT_OF_NO_RETURN || !isAnyoneClosing) {
      log.apply({
        kind: "decision",
        text: `The rendezvous is put off, because ${late[0].vehicle.id} cannot make it in time.`,
      });
      this.slack *= 2;
      this.gather();
      return;
    }
    for (const { vehicle, goal } of late) {
      this.reportMiss(vehicle);
      dispatcher.assign(vehicle, goal);
    }
  }

  private reportMiss(vehicle: Vehicle): void {
    if (this.reported.has(vehicle)) return;
    this.reported.add(vehicle);
    this.operations.log.apply({
      kind: "failure",
      vehicle: vehicle.index,
      text: `${vehicle.id} missed the rendezvous.`,
    });
  }

  private isAnyGoalTaken(): boolean {
    const { planner, clock } = this.operations;
    const waiting = this.vehicles.filter((vehicle) => isMultirotor(vehicle) && !isOut(this.operations, vehicle));
    return waiting.some((vehicle) => planner.occupantsOf(vehicle, this.goals[vehicle.id], clock.now()).length > 0);
  }

  private gather(): void {
    this.time = Infinity;
    for (const vehicle of this.vehicles.filter(isMultirotor))
      this.operations.dispatcher.assign(vehicle, this.goals[vehicle.id], { arriveAt: Infinity });
  }

  private setTime(): void {
    const { dispatcher, fleet, clock } = this.operations;
    const began = clock.now();
    const present = this.vehicles.filter((vehicle) => !isOut(this.operations, vehicle));
    const errands = present.map((vehicle) => ({ vehicle, goal: this.goals[vehicle.id] }));
    const alone = dispatcher.rehearse(errands, "alone").map((arrival = began) => arrival);
    // The longest trips have the least time to spare, so they choose first.
    const byNeed = [...errands.keys()].sort((a, b) => alone[b] - alone[a]).map((i) => errands[i]);
    const last = [...alone, ...dispatcher.rehearse(byNeed, "together")].reduce<number>(
      (latest, arrival) => Math.max(latest, arrival ?? began),
      began,
    );
    // There is time for any one order to be missed and given again.
    const lead = present.reduce((most, vehicle) => Math.max(most, fleet.leadFor(vehicle)), 0);
    this.time = clock.now() + (last - began) * (1 + SLACK_SHARE) + this.slack * (1 + lead);
    for (const vehicle of new Set([...byNeed.map((errand) => errand.vehicle), ...this.vehicles])) {
      dispatcher.assign(vehicle, this.goals[vehicle.id], { arriveAt: this.time });
    }
  }
}
