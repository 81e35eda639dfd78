import { yawBetween } from "../shared/geometry/angle.ts";
import { distance, hypot } from "../shared/geometry/vector.ts";
import { circling } from "../shared/motion/wing-route.ts";
import type { Downlink, Rejection, Uplink, Welcome } from "../shared/protocol/messages.ts";
import { DEFAULT_FLEET, decodeDownlink, encodeMessage, subjectOf } from "../shared/protocol/wire.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import { type Cancel, type Clock, repeat } from "../shared/runtime/clock.ts";
import { type Random, seededRandom } from "../shared/runtime/random.ts";
import { BLACK } from "../shared/show/lights.ts";
import { decodeTrajectory, encodeTrajectory } from "../shared/trajectory/codec.ts";
import { remainder } from "../shared/trajectory/editing.ts";
import { loiterFrom } from "../shared/trajectory/loiter.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { errorMargin, type VehicleType } from "../shared/vehicle-type.ts";
import type { Autopilot } from "./autopilot.ts";
import { Commitment } from "./commitment.ts";
import { RobustPerfectTracker } from "./control/robust-perfect-tracker.ts";
import type { Tracker } from "./control/tracker.ts";
import { kingstonTracker, rabbitTracker } from "./control/wing-trackers.ts";
import { Perception } from "./mapping/perception.ts";
import { Negotiator } from "./negotiator.ts";
import { Pilot } from "./planning/pilot.ts";
import { Surroundings } from "./planning/surroundings.ts";
import type { Scan } from "./scanner.ts";
import { PartReceiver } from "./show/part-receiver.ts";
import { facingAt, lightAt } from "./show/performance.ts";

export type AgentEvent =
  { kind: "joined" } | { kind: "rejected"; reason: Rejection["reason"] } | { kind: "clock-off"; seconds: number };

export interface AgentOptions {
  id: string;
  fleet?: string;
  bus: Bus;
  clock: Clock;
  /** Called once, with the vehicle's type and the trajectory that the coordinator expects to find it on. */
  connect(type: VehicleType, expected: Trajectory): Autopilot;
  onEvent?(event: AgentEvent): void;
  /** For the end points that it samples. */
  random?: Random;
}

/** What exists once a coordinator has said what the vehicle is. */
interface Airborne {
  autopilot: Autopilot;
  tracker: Tracker;
  commitment: Commitment;
  negotiator: Negotiator;
  pilot?: Pilot;
  epoch: number;
  reportInterval: number;
}

/** Seconds between the agent's looks at what it has to send. */
const TICK = 0.1;
const HELLO_INTERVAL = 0.25;

function trackerFor(autopilot: Autopilot, type: VehicleType): Tracker {
  if (autopilot.kind === "multirotor" && type.kind === "multirotor")
    return new RobustPerfectTracker(autopilot, type.limits);
  if (autopilot.kind === "fixed-wing" && type.kind === "fixed-wing") {
    return (type.tracker === "rabbit" ? rabbitTracker : kingstonTracker)(autopilot, type);
  }
  throw new Error(`The coordinator expects a ${type.kind} vehicle, but the autopilot flies a ${autopilot.kind}.`);
}

/** For a vehicle that is not where it was expected: the ledger must hear where it really is. */
function holdingHere({ time, position, velocity }: Autopilot, { tail }: Trajectory): Trajectory {
  if (tail.kind !== "loiter") return Trajectory.resting([...position], time);
  const speed = hypot(velocity[0], velocity[1]);
  return circling(loiterFrom(position, yawBetween([0, 0], velocity), speed, speed / tail.rate), time);
}

/** One vehicle's agent. Whoever owns the control loop calls `steer`; everything else runs off the bus and the clock. */
export class Agent {
  /** Messages that were malformed, and dropped. */
  malformed = 0;
  private readonly boot: number;
  private readonly uplink: string;
  private readonly subscriptions: Cancel[];
  private readonly parts = new PartReceiver();
  private airborne?: Airborne;
  private isLit = false;
  private lastSpoke = -Infinity;

  constructor(private readonly options: AgentOptions) {
    const { id, bus, clock, fleet = DEFAULT_FLEET } = options;
    this.boot = clock.now();
    this.uplink = subjectOf(fleet, "up", id);
    this.subscriptions = [
      bus.subscribe(subjectOf(fleet, "down", id), (payload) => this.receive(payload)),
      repeat(clock, TICK, () => this.tick(), 0),
    ];
  }

  stop(): void {
    for (const cancel of this.subscriptions) cancel();
  }

  /** The trajectory that the vehicle is committed to at `time`, once it has joined. */
  trajectoryAt(time: number): Trajectory | undefined {
    return this.airborne?.commitment.trajectoryAt(time);
  }

  /** How many times it has planned a move of its own. */
  get plans(): number {
    return this.airborne?.pilot?.plans ?? 0;
  }

  /** Takes a sweep of the vehicle's scanner, which should come five times a second or so, and reacts to it. */
  perceive(scan: Scan): void {
    const { airborne } = this;
    const perception = airborne?.pilot?.surroundings.perception;
    if (!airborne || !perception) return;
    perception.update(scan);
    this.negotiate(airborne);
    const yaw = airborne.pilot?.facing(airborne.commitment.trajectoryAt(scan.time), scan.time);
    if (yaw !== undefined && airborne.autopilot.kind === "multirotor") airborne.autopilot.face?.(yaw);
  }

  /** One step of the control loop, which should run at 50 Hz or so. */
  steer(time: number, period: number): void {
    if (!this.airborne) return;
    const { tracker, commitment, autopilot } = this.airborne;
    const { performance } = commitment;
    tracker.steer(commitment.trajectoryAt(time), time, period);
    if (autopilot.kind !== "multirotor" || !(performance || this.isLit)) return;
    this.isLit = performance !== undefined;
    autopilot.light?.(...(performance ? lightAt(performance, time) : BLACK));
    const yaw = performance && facingAt(performance, time);
    if (yaw !== undefined) autopilot.face?.(yaw);
  }

  private tick(): void {
    const now = this.options.clock.now();
    const { airborne } = this;
    if (airborne) this.negotiate(airborne);
    if (now - this.lastSpoke < (airborne?.reportInterval ?? HELLO_INTERVAL) - TICK / 2) return;
    this.lastSpoke = now;
    if (airborne) this.report(airborne);
    else this.send({ type: "hello", boot: this.boot, time: now });
  }

  private receive(payload: Uint8Array): void {
    const message = decodeDownlink(payload);
    if (!message) this.malformed++;
    else if (message.boot === this.boot) this.handle(message);
  }

  private handle(message: Downlink): void {
    const { airborne } = this;
    const now = this.options.clock.now();
    if (message.type === "welcome") this.join(message, now);
    else if (message.type === "rejection") this.options.onEvent?.({ kind: "rejected", reason: message.reason });
    else if (airborne && message.epoch === airborne.epoch) {
      if (message.type === "order") airborne.negotiator.onOrder(message, now, this.parts.part);
      else if (message.type === "chunk") this.parts.take(message);
      else if (message.type === "alert") airborne.pilot?.alert(message, now);
      else if (message.type === "refusal") airborne.negotiator.onRefusal(message, now);
      // Saying at once which trajectory it flies frees the other for everyone else.
      else if (airborne.negotiator.onGrant(message, now)) this.report(airborne);
      this.negotiate(airborne);
    }
  }

  private join(welcome: Welcome, now: number): void {
    // The welcome was stamped between the sending of what it answers and now, unless the clocks disagree.
    const offset = Math.max(welcome.echo - welcome.time, welcome.time - now);
    if (offset > welcome.clockError) {
      this.options.onEvent?.({ kind: "clock-off", seconds: offset });
      return;
    }
    this.airborne ??= this.board(welcome);
    const { airborne, boot } = this;
    if (welcome.epoch < airborne.epoch) return;
    if (welcome.epoch > airborne.epoch) {
      airborne.epoch = welcome.epoch;
      airborne.negotiator.reset();
      this.options.onEvent?.({ kind: "joined" });
    }
    const { plan, flying, performance } = airborne.commitment;
    if (performance && now < plan.flight.end) {
      const named = { casting: performance.part.casting, cue: performance.cue };
      this.send({ type: "join", epoch: airborne.epoch, boot, flying, performance: named });
      return;
    }
    const trajectory = encodeTrajectory(remainder(plan.flight, Math.max(plan.flight.start, now - 1)));
    const landing = plan.landing && encodeTrajectory(plan.landing);
    this.send({ type: "join", epoch: airborne.epoch, boot, flying, trajectory, landing });
  }

  private board({ vehicleType: type, expected, landAfter, reportInterval, fence, clockError }: Welcome): Airborne {
    const assumed = decodeTrajectory(expected);
    const autopilot = this.options.connect(type, assumed);
    const elsewhere = distance(autopilot.position, assumed.positionAt(autopilot.time)) > type.trackingError;
    const commitment = new Commitment({ flight: elsewhere ? holdingHere(autopilot, assumed) : assumed });
    const surroundings =
      type.kind === "multirotor" &&
      new Surroundings(type, errorMargin(type, clockError), fence, type.sensor && new Perception(type.sensor));
    const pilot = surroundings
      ? new Pilot(surroundings, commitment.plan.flight, this.options.random ?? seededRandom(0, this.options.id))
      : undefined;
    const negotiator = new Negotiator(commitment, type, landAfter, pilot);
    return {
      autopilot,
      tracker: trackerFor(autopilot, type),
      commitment,
      negotiator,
      pilot,
      epoch: -Infinity,
      reportInterval,
    };
  }

  private negotiate({ negotiator, epoch }: Airborne): void {
    const proposal = negotiator.due(this.options.clock.now());
    if (proposal) this.send({ epoch, boot: this.boot, ...proposal });
  }

  private report({ autopilot, commitment, negotiator, pilot, epoch }: Airborne): void {
    const millimetres = (value: number): number => Math.round(value * 1000) / 1000;
    const [x, y, z] = autopilot.position.map(millimetres);
    const [vx, vy, vz] = autopilot.velocity.map(millimetres);
    this.send({
      type: "report",
      epoch,
      boot: this.boot,
      time: autopilot.time,
      position: [x, y, z],
      velocity: [vx, vy, vz],
      flying: commitment.flying,
      decided: commitment.decided,
      order: negotiator.order,
      battery: autopilot.battery,
      sightings: pilot?.surroundings.perception?.sightings.take(),
      deadEnd: pilot?.isAtDeadEnd(autopilot.time) || undefined,
      ...this.parts.progress,
    });
  }

  private send(message: Uplink): void {
    this.options.bus.publish(this.uplink, encodeMessage(message));
  }
}
