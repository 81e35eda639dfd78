import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Vehicle } from "../scenario/scenario.ts";
import { Goals, goto } from "./goto.ts";
import { haveArrived, isLost, type MissionKind, type Operations, type RunningStep } from "./mission.ts";

/** Seconds, and the share of the longest trip, that the common time leaves for getting round each other. */
const FIRST_SLACK = 1.5;
const SLACK_SHARE = 0.02;
/** With fewer seconds than this to go, the others are too near their goals to be held back. */
const POINT_OF_NO_RETURN = 4;

/** All arrive at the same moment: the earliest that the slowest can make. */
export const rendezvous: MissionKind<typeof Goals> = {
  name: "rendezvous",
  schema: Goals,
  check: goto.check,
  start: ({ goals }, vehicles, operations) => new Rendezvous(goals, vehicles, operations),
};

class Rendezvous implements RunningStep {
  private time = -Infinity;
  private slack = FIRST_SLACK;

  constructor(
    private readonly goals: Record<string, Vec3>,
    private readonly vehicles: Vehicle[],
    private readonly operations: Operations,
  ) {
    this.setTime();
  }

  react(): boolean {
    const { dispatcher, clock, log } = this.operations;
    const jobs = this.vehicles.flatMap((vehicle) => dispatcher.jobOf(vehicle) ?? []);
    const left = this.time - clock.now();
    const late = jobs.filter(
      (job) =>
        job.arriveAt !== undefined &&
        job.phase === "waiting" &&
        !isLost(this.operations, job.vehicle) &&
        (job.tooLate || (left < 2 * POINT_OF_NO_RETURN && job.blocked)),
    );
    const isAnyoneClosing = jobs.some(({ phase, order }) => order && (phase === "underway" || phase === "arrived"));
    if (late.length > 0 && (left > POINT_OF_NO_RETURN || !isAnyoneClosing)) {
      const before = this.time;
      this.slack *= 1.6;
      this.setTime();
      const text = `The rendezvous is put off by ${(this.time - before).toFixed(1)} s, because ${late[0].vehicle.id} cannot make it in time.`;
      log.apply({ kind: "decision", text });
    } else {
      for (const { vehicle, goal } of late) {
        log.apply({
          kind: "failure",
          vehicle: vehicle.index,
          text: `${vehicle.id} missed the rendezvous, and goes on alone.`,
        });
        dispatcher.assign(vehicle, goal);
      }
    }
    const isOver = haveArrived(this.operations, this.vehicles);
    // One that is lost now has no one left to arrive with.
    if (isOver)
      for (const job of jobs) if (job.phase === "waiting" && job.arriveAt) dispatcher.assign(job.vehicle, job.goal);
    return isOver;
  }

  private setTime(): void {
    const { dispatcher, clock } = this.operations;
    const began = clock.now();
    const trips = this.vehicles.map((vehicle) => {
      const arrival = isLost(this.operations, vehicle)
        ? undefined
        : dispatcher.earliestArrival(vehicle, this.goals[vehicle.id]);
      return { vehicle, duration: (arrival ?? began) - began };
    });
    // The longest trips have the least time to spare, so they choose first.
    trips.sort((a, b) => b.duration - a.duration);
    const earliest = clock.now() + trips[0].duration * (1 + SLACK_SHARE);
    this.time = Math.max(earliest, this.time) + this.slack;
    for (const { vehicle } of trips) dispatcher.assign(vehicle, this.goals[vehicle.id], this.time);
  }
}
