import { boundsOf } from "../../../shared/geometry/polygon.ts";
import { atHeight, norm, planarDistance, type Vec3 } from "../../../shared/geometry/vector.ts";
import { planningBerth } from "../../airspace/occupant.ts";
import type { Multirotor, Vehicle } from "../../scenario/scenario.ts";
import { takeOffHeight } from "../../traffic/rotor-route.ts";
import type { World } from "../../world/world.ts";
import { assemble } from "../convoy/convoy.ts";
import { weakestLimits } from "../convoy/course.ts";
import { widestSpacing } from "../convoy/course-planning.ts";
import { KNOT_STEP, type TargetSource, TargetStream } from "../convoy/target-stream.ts";
import { haveArrived, isOut, type Operations, type RunningStep } from "../mission.ts";
import { type Boid, centroidOf, type Flocking, stepFlock } from "./boids.ts";
import { FlowField } from "./flow-field.ts";

/** The share of its limit that a flock cruises at. The rest is for flowing round things. */
const CRUISE_SHARE = 0.6;
const STEPS_PER_KNOT = 4;
/** Knots over which the flock comes to rest, once it is there. */
const SETTLING_KNOTS = 8;
/** Knots without getting a metre nearer, after which it stays where it is. */
const PATIENCE = 60;
/** Knots of the past to keep. */
const HISTORY = 12;

interface Knot {
  boids: Map<Vehicle, Boid>;
  /** The least that was ever left to fly, and the knot at which it last fell by a metre. */
  best: { left: number; knot: number };
  /** The knot at which it will be at rest. */
  restsAt?: number;
}

/** Runs a flock of boids a little ahead of the real one, and hands each vehicle its boid as a target. */
export class FlockFlight implements RunningStep, TargetSource {
  private readonly flocking: Flocking;
  private readonly places: Vec3[];
  private readonly assembling: Vehicle[];
  private readonly knots = new Map<number, Knot>();
  private last = 0;
  private stream?: TargetStream;
  private ground?: { known: World; world: World; field: FlowField };
  private present: Multirotor[] = [];
  private throttle = 1;
  private isClosing = false;

  constructor(
    private readonly members: Multirotor[],
    { to, spacing, speed }: { to: Vec3; spacing?: number; speed?: number },
    private readonly operations: Operations,
  ) {
    const { planner, clock } = operations;
    const limits = weakestLimits(members);
    const needed = widestSpacing(members, planner.rules.separation);
    const berth = planningBerth(members.reduce((a, b) => (b.clearance > a.clearance ? b : a)));
    const gap = spacing ?? Math.max(3, 1.6 * needed);
    this.flocking = {
      goal: to,
      spacing: gap,
      least: Math.min(gap, needed + 0.35),
      speed: speed ?? CRUISE_SHARE * limits.speed,
      limits,
      berth,
    };
    const { world } = planner.routerFor(members[0]);
    this.places = members.map((vehicle) => {
      const place = planner.flownBy(vehicle, clock.now()).endPosition;
      return place[2] < world.flightBand(berth)[0]
        ? atHeight(place, takeOffHeight(world, vehicle, planner.rules.separation))
        : place;
    });
    this.assembling = assemble(operations, members, (member) => this.places[member]);
  }

  react(): boolean {
    const { operations, members } = this;
    if (this.isClosing) return haveArrived(operations, members);
    if (!this.stream && !haveArrived(operations, this.assembling)) return false;
    const present = members.filter((vehicle) => !isOut(operations, vehicle));
    if (present.length === 0) return true;
    if (!this.stream) {
      const boids = new Map(
        members.map((vehicle, i): [Vehicle, Boid] => [vehicle, { position: this.places[i], velocity: [0, 0, 0] }]),
      );
      this.knots.set(0, { boids, best: { left: Infinity, knot: 0 } });
      this.stream = new TargetStream(operations, this, members, Math.min(12, Math.sqrt(members.length)));
    }
    this.takeInChanges(this.stream, present);
    this.stream.update(present);
    this.knots.delete(this.stream.knotAt(operations.clock.now()) - HISTORY);
    if (this.stream.isOver) this.close();
    return false;
  }

  positionOf(vehicle: Vehicle, knot: number): Vec3 {
    const boid = this.knotAt(knot).boids.get(vehicle);
    return boid?.position ?? this.operations.planner.flownBy(vehicle, this.operations.clock.now()).endPosition;
  }

  endsBy(knot: number): number | undefined {
    const { restsAt } = this.knotAt(knot);
    return restsAt !== undefined && restsAt <= knot ? restsAt : undefined;
  }

  /** Runs the boids again from the first knot that can be changed, if the fleet, the world or the pace has changed. */
  private takeInChanges(stream: TargetStream, present: Multirotor[]): void {
    const { planner, log, clock } = this.operations;
    const known = planner.routerFor(present[0]).world;
    const { vehicle, lag } = stream.straggler(present);
    const throttle = lag > this.flocking.spacing * (this.throttle < 1 ? 1 : 2) ? 0.4 : 1;
    const hasSameMembers = present.length === this.present.length && present.every((one, i) => one === this.present[i]);
    if (hasSameMembers && known === this.ground?.known && throttle === this.throttle) return;
    if (vehicle && throttle < this.throttle)
      log.apply({
        kind: "decision",
        vehicle: vehicle.index,
        text: `The flock slows for ${vehicle.id}, which is ${lag.toFixed(0)} m behind its place.`,
      });

    if (!hasSameMembers || known !== this.ground?.known) {
      const others = this.operations.vehicles.filter(
        (one) => !present.includes(one as Multirotor) && !this.operations.log.state.vehicles[one.index].withdrawn,
      );
      const { world } = planner.routerAround(planner.routerFor(present[0]), others, present[0], clock.now());
      const { goal, spacing, berth } = this.flocking;
      const bounds =
        world.enclosures.length > 0
          ? boundsOf(world.enclosures[0])
          : world.extent([...this.places, goal], 20 + spacing * Math.sqrt(present.length));
      this.ground = { known, world, field: new FlowField(world, bounds, goal, berth.clearance + 0.3) };
    }
    const knot = Math.max(0, stream.settledKnot);
    const from = this.knotAt(knot);
    const boidOf = (one: Vehicle): Boid =>
      from.boids.get(one) ?? { position: this.positionOf(one, knot), velocity: [0, 0, 0] };
    from.boids = new Map(present.map((one) => [one, boidOf(one)]));
    this.last = Math.min(this.last, knot);
    this.present = present;
    this.throttle = throttle;
    stream.refresh();
  }

  private knotAt(knot: number): Knot {
    const latest = (): Knot => this.knots.get(this.last) as Knot;
    while (this.last < knot && this.ground && this.last !== latest().restsAt)
      this.knots.set(this.last + 1, this.after(latest(), ++this.last));
    return this.knots.get(Math.max(0, Math.min(knot, this.last))) ?? (this.knots.values().next().value as Knot);
  }

  private after({ boids, best, restsAt }: Knot, knot: number): Knot {
    const { world, field } = this.ground as NonNullable<FlockFlight["ground"]>;
    const { goal, spacing } = this.flocking;
    const [before, vehicles] = [[...boids.values()], [...boids.keys()]];
    let next = before;
    for (let step = 0; step < STEPS_PER_KNOT; step++) {
      // Slowing time down, rather than the boids, keeps every one of their distances while they come to rest.
      const share = restsAt === undefined ? 1 : (restsAt - knot) / SETTLING_KNOTS;
      next = stepFlock(next, this.flocking, world, field, this.throttle, (share * KNOT_STEP) / STEPS_PER_KNOT);
    }
    const left =
      next.reduce(
        (sum, { position }) => sum + Math.min(1e4, field.costAt(position)) + Math.abs(position[2] - goal[2]),
        0,
      ) / next.length;
    const centre = centroidOf(next);
    const isThere =
      planarDistance(centre, goal) < 0.1 * spacing &&
      Math.abs(centre[2] - goal[2]) < 0.3 &&
      next.every(({ velocity }) => norm(velocity) < 0.6);
    const rests = isThere || knot > best.knot + PATIENCE ? knot + SETTLING_KNOTS : undefined;
    return {
      boids: new Map(vehicles.map((vehicle, i) => [vehicle, next[i]])),
      best: left < best.left - 1 ? { left, knot } : best,
      restsAt: restsAt ?? rests,
    };
  }

  private close(): void {
    const { dispatcher, log } = this.operations;
    const { boids } = this.knotAt(this.last);
    const { goal, spacing } = this.flocking;
    const short = planarDistance(centroidOf([...boids.values()]), goal);
    if (short > spacing * (1 + Math.sqrt(boids.size) / 4))
      log.apply({ kind: "failure", text: `The flock got no nearer to its goal than ${short.toFixed(0)} m.` });
    for (const vehicle of this.members)
      dispatcher.assign(vehicle, this.positionOf(vehicle, this.last), { isOptional: true });
    this.isClosing = true;
  }
}
