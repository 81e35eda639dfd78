import { distance } from "../../shared/geometry/vector.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import { findsOwnWay } from "../airspace/occupant.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import { isFixedWing, isMultirotor, type Vehicle } from "../scenario/scenario.ts";
import { watchExplorer } from "./explorer-watch.ts";
import type { Job } from "./job.ts";
import type { JobBoard } from "./job-board.ts";

/** Seconds after which a job is looked at, though its vehicle has said nothing. */
const LOOK_AGAIN = 0.55;

/** Finds out what has become of each order. */
export class JobProgress {
  /** When the latest route granted to each vehicle ends, and the latest of all. */
  private readonly lastArrivals = new Map<Vehicle, number>();
  lastArrival = -Infinity;

  constructor(
    private readonly board: JobBoard,
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly clock: Clock,
  ) {}

  /** Once a route is granted, only a message or a long silence can change anything. */
  hasNoNews({ phase, vehicle, followedAt }: Job, now: number): boolean {
    const isGranted = phase === "underway" || phase === "arrived";
    return isGranted && now < followedAt + LOOK_AGAIN && this.fleet.contactOf(vehicle).lastHeard < followedAt;
  }

  /** Moves a job on by what the ledger and the vehicle's reports say. */
  follow(job: Job): void {
    const { vehicle, order, phase } = job;
    const now = this.clock.now();
    const committed = this.ledger.committed(vehicle) as Reservation;
    if (phase === "abandoned") return;
    if (committed.landing && now > committed.landing.start && phase !== "ordered") {
      job.sheltered = false;
      if (phase !== "waiting")
        this.board.replan(
          job,
          this.fleet.isHeard(vehicle) ? "it began its lost-link landing" : "its lost-link landing is due",
        );
    } else if (order && (phase === "ordered" || phase === "waiting") && committed.completes === order.number) {
      this.onGranted(job, order, committed);
    } else if (order && findsOwnWay(vehicle) && phase !== "waiting" && committed.completes !== order.number) {
      this.followExplorer(job, order.number);
    } else if (findsOwnWay(vehicle) && phase !== "waiting" && distance(committed.flight.endPosition, job.goal) > 1e-3) {
      // It has stepped aside for something, and comes back by itself.
      this.board.enter(job, "underway");
    } else if (
      phase === "arrived" &&
      isMultirotor(vehicle) &&
      (this.fleet.trackingErrorOf(vehicle) ?? 0) > vehicle.margin
    ) {
      // It has been blown off its goal.
      this.board.enter(job, "underway");
    } else if (order && phase === "ordered" && now > order.plan.trajectory.start) {
      if (this.ledger.reservationsOf(vehicle).some(({ completes }) => completes === order.number)) return;
      this.fleet.allowMoreTime(vehicle);
      this.board.replan(job, "it missed its departure");
    } else if (phase === "underway" && isMultirotor(vehicle) && this.endsElsewhere(job, committed)) {
      const hasLanded = committed.flight.tail.kind === "ground" && now > (order?.plan.trajectory.start ?? Infinity);
      // One that has come down in the wrong place is not sent up again without an operator's word.
      if (hasLanded) this.board.giveUp(job, "it is on the ground elsewhere");
      else this.board.startOver(job, "it stops short of its goal");
    } else if (
      phase === "underway" &&
      this.fleet.hasFlown(vehicle, !isFixedWing(vehicle) ? committed.flight.end : (order?.plan.arrival ?? now))
    ) {
      job.arrivedAt ??= findsOwnWay(vehicle) ? committed.flight.end : this.lastArrivals.get(vehicle);
      job.routine = undefined;
      this.board.enter(job, "arrived");
    }
  }

  /** An agent may stop of its own accord. A landing that ends a little aside is no reason to take off again. */
  private endsElsewhere({ vehicle, goal }: Job, { flight, number }: Reservation): boolean {
    // Its report says why, and that may be a reason to leave it alone.
    if (this.fleet.contactOf(vehicle).report?.flying !== number) return false;
    return distance(flight.endPosition, goal) > (flight.tail.kind === "ground" ? 3 : 1) * vehicle.margin;
  }

  private followExplorer(job: Job, order: number): void {
    const { vehicle } = job;
    const { report, movedAt } = this.fleet.contactOf(vehicle);
    if (job.phase !== "ordered") this.board.enter(job, "ordered");
    this.lastArrival = Math.max(this.lastArrival, movedAt);
    if (report?.order !== order || !this.fleet.isHeard(vehicle)) return;
    const finding = watchExplorer(job, report, movedAt, this.clock.now());
    if (finding?.kind === "give-up") this.board.giveUp(job, finding.why);
    else if (finding?.kind === "replan") this.board.replan(job, finding.why);
    else if (finding) {
      Object.assign(job, { sheltered: true, order: undefined });
      this.board.enter(job, "waiting");
      this.fleet.cancelOrder(vehicle);
    }
  }

  private onGranted(job: Job, { plan, toRefuge }: NonNullable<Job["order"]>, { flight }: Reservation): void {
    this.lastArrival = Math.max(this.lastArrival, plan.arrival);
    this.lastArrivals.set(job.vehicle, plan.arrival);
    Object.assign(job, { sheltered: toRefuge, retryAt: -Infinity, halts: false });
    // An agent that was not on the trajectory that its route was planned from makes something else of it.
    const isAsPlanned = findsOwnWay(job.vehicle) || Math.abs(flight.end - plan.trajectory.end) < 0.1;
    if (toRefuge || !isAsPlanned) job.order = undefined;
    this.board.enter(job, job.order ? "underway" : "waiting");
    if (toRefuge && job.givesUpGoal) this.board.open(job.vehicle, flight.endPosition, { isOptional: true });
  }
}
