import { atHeight, norm, planarDistance, type Vec3 } from "../shared/geometry/vector.ts";
import {
  type Change,
  type Downlink,
  mayVouch,
  type Notice,
  type Rejection,
  type Report,
  type Uplink,
  type Welcome,
} from "../shared/protocol/messages.ts";
import {
  broadcastSubjectOf,
  DEFAULT_FLEET,
  decodeDownlink,
  encodeMessage,
  subjectOf,
} from "../shared/protocol/wire.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import { type Cancel, type Clock, OffsetClock } from "../shared/runtime/clock.ts";
import { type Random, seededRandom } from "../shared/runtime/random.ts";
import { Ticker } from "../shared/runtime/ticker.ts";
import { BLACK, type Color } from "../shared/show/lights.ts";
import { type Cue, flightOnCue } from "../shared/show/part.ts";
import { decodeTrajectory, encodeTrajectory } from "../shared/trajectory/codec.ts";
import { remainder } from "../shared/trajectory/editing.ts";
import { GROUND_LEVEL, Trajectory } from "../shared/trajectory/trajectory.ts";
import type { VehicleType } from "../shared/vehicle/vehicle-type.ts";
import { answerChange } from "./changes.ts";
import { ClockSync } from "./clock-sync.ts";
import { Commitment } from "./commitment.ts";
import { PartReceiver } from "./guidance/show-part.ts";
import { StopGuidance } from "./guidance/stop-guidance.ts";
import { Handover } from "./handover.ts";
import { type AnyAutopilot, armingOf, type Site } from "./hardware/autopilot.ts";
import type { Scan } from "./hardware/scanner.ts";
import { briefingOf, firstFlight, type OnboardSystems, STILL, systemsFor } from "./onboard-systems.ts";

export type AgentEvent =
  | { kind: "joined" }
  | { kind: "rejected"; reason: Rejection["reason"] }
  | { kind: "clock-off"; seconds: number }
  | { kind: "motors-stopped" }
  | { kind: "failsafe"; reason: string };

export interface AgentOptions {
  id: string;
  fleet?: string;
  bus: Bus;
  /** It may be set to any time, but must not jump while the vehicle flies. All times given to the agent are on it. */
  clock: Clock;
  /** Called until it gives an autopilot, with the trajectory that the coordinator expects to find the vehicle on. */
  connect(type: VehicleType, expected: Trajectory, site: Site): AnyAutopilot | undefined;
  onEvent?(event: AgentEvent): void;
  /** The source of randomness for on-board planning. */
  random?: Random;
  /** @internal The show that a simulated drone was flying when its server stopped. `text` is its part. */
  resumes?: { text: string; cue: Cue };
}

/** The state that exists once a coordinator has said what the vehicle is. */
interface Onboard extends OnboardSystems {
  autopilot: AnyAutopilot;
  commitment: Commitment;
  handover?: Handover;
  epoch: number;
  reportInterval: number;
  clockError: number;
}

/** Seconds between checks for messages to send. */
const TICK = 0.1;
const URGENT_COPIES = 3;
const HELLO_INTERVAL = 0.25;
/** On the ground, a vehicle this many times its tracking error from its expected position has been moved by hand. */
const CARRIED = 1.5;
/** Seconds after the end of its trajectory by which a vehicle has stopped too. */
const SETTLING = 0.5;

const toMillimetre = (metres: number): number => Math.round(metres * 1000) / 1000;
const millimetres = (point: Vec3): Vec3 => [toMillimetre(point[0]), toMillimetre(point[1]), toMillimetre(point[2])];

/**
 * One vehicle's agent. Whoever owns the control loop calls `update`; everything else runs off the bus and the clock.
 */
export class Agent {
  /** @internal Messages that were malformed, and dropped. */
  malformed = 0;
  private readonly boot: number;
  private readonly uplink: string;
  private readonly clock: OffsetClock;
  private readonly sync: ClockSync;
  private readonly subscriptions: Cancel[];
  private readonly ticker: Ticker;
  private readonly parts = new PartReceiver();
  private onboard?: Onboard;
  /** The latest notice. It outlasts its coordinator, so that the next one learns of it. */
  private notice?: Omit<Notice, "type">;
  private wasAdmitted = false;
  private isLit = false;
  private areMotorsStopped = false;
  private hasNewClockState = false;
  private isWindingDown = false;
  private ticksToReport = 0;

  constructor(private readonly options: AgentOptions) {
    const { id, bus, clock, fleet = DEFAULT_FLEET } = options;
    this.clock = new OffsetClock(clock);
    this.sync = new ClockSync(this.clock);
    this.boot = clock.now();
    this.uplink = subjectOf(fleet, "up", id);
    this.subscriptions = [subjectOf(fleet, "down", id), broadcastSubjectOf(fleet)].map((subject) =>
      bus.subscribe(subject, (payload) => this.receive(payload)),
    );
    this.ticker = new Ticker(clock, TICK, (passed) => {
      this.tick(passed);
      return this.hasNothingToDo ? Math.max(1, this.ticksToReport) : 1;
    });
  }

  stop(): void {
    for (const cancel of this.subscriptions) cancel();
    this.ticker.stop();
  }

  /**
   * Takes no more orders, and proposes the earliest stop. If no stop is granted, the vehicle finishes its trajectory.
   * Keep calling `update` until `isAtRest`, and then call `stop`.
   */
  windDown(): void {
    const { onboard } = this;
    this.isWindingDown = true;
    if (onboard?.type.kind === "multirotor" && !onboard.failsafes.isActing)
      onboard.negotiator.override(new StopGuidance(onboard.type.limits));
    this.ticker.wake();
  }

  /** Whether nothing is left of its flight but a hover, a loiter or the ground. */
  get isAtRest(): boolean {
    if (!this.onboard) return true;
    const { commitment, handover } = this.onboard;
    const now = this.clock.now();
    return commitment.trajectoryAt(now).end + SETTLING <= now || handover?.arming.status.piloted === true;
  }

  /** @internal The trajectory that the vehicle is committed to at `time`, once it has joined. */
  trajectoryAt(time: number): Trajectory | undefined {
    const { offset } = this.clock;
    const trajectory = this.onboard?.commitment.trajectoryAt(time + offset);
    return offset === 0 ? trajectory : trajectory?.delayed(-offset);
  }

  /** @internal How many times it has planned a move on board. */
  get plans(): number {
    return (this.onboard?.sensorGuidance ?? this.onboard?.treeContext)?.plans ?? 0;
  }

  /** Takes a sweep of the vehicle's scanner, which should come five times a second or so, and reacts to it. */
  perceive(scan: Scan): void {
    const { onboard } = this;
    const perception = onboard?.sensorGuidance?.surroundings.perception;
    if (!onboard || !perception) return;
    const time = scan.time + this.clock.offset;
    perception.update({ ...scan, time });
    this.negotiate(onboard);
    const yaw = onboard.sensorGuidance?.facing(onboard.commitment.trajectoryAt(time), time);
    if (yaw !== undefined && onboard.autopilot.kind === "multirotor") onboard.autopilot.face?.(yaw);
  }

  /** One step of the control loop, which should run at 50 Hz or so. */
  update(ownTime: number, period: number): void {
    if (!this.onboard || this.areMotorsStopped) return;
    const time = ownTime + this.clock.offset;
    const { tracker, commitment, autopilot } = this.onboard;
    tracker.update(commitment.trajectoryAt(time), time, period);
    this.detectHandover(this.onboard);
    if (autopilot.kind === "agile-fixed-wing") autopilot.rollOnEdge(commitment.isOnEdgeAt(time));
    if (autopilot.kind !== "multirotor") return;
    if (!commitment.performance && !commitment.effects && !this.isLit) return;
    const light = commitment.lightAt(time);
    const facing = commitment.facingAt(time);
    const color = light ?? BLACK;
    if (light || this.isLit) autopilot.light?.(color[0], color[1], color[2]);
    this.isLit = light !== undefined;
    if (facing) autopilot.face?.(...facing);
  }

  /** The earlier name of `update`. */
  steer(ownTime: number, period: number): void {
    this.update(ownTime, period);
  }

  private tick(passed: number): void {
    const { onboard, clock } = this;
    if (onboard) {
      this.sync.adjust(onboard.clockError, () => this.mayStepClock());
      this.detectCarrying(onboard);
      this.runFailsafes(onboard);
      this.negotiate(onboard);
    }
    this.ticksToReport -= passed;
    if (this.ticksToReport > 0) return;
    this.ticksToReport = Math.round((onboard?.reportInterval ?? HELLO_INTERVAL) / TICK - 0.01);
    if (onboard) this.report(onboard);
    else this.send({ type: "hello", boot: this.boot, time: clock.now() });
  }

  /**
   * Whether it can sleep until its next report or a message. Never for a real vehicle, whose pilot may take over at any
   * time.
   */
  private get hasNothingToDo(): boolean {
    const { onboard } = this;
    const now = this.clock.now();
    if (!onboard || onboard.handover || onboard.failsafes.isAlert) return false;
    return onboard.negotiator.isIdleUntil(now + onboard.reportInterval);
  }

  /** A clock step is safe only on the ground with no flight ahead, where the reference does not depend on the time. */
  private mayStepClock(): boolean {
    const flown = this.onboard?.commitment.trajectoryAt(Infinity);
    return !flown || (flown.tail.kind === "ground" && flown.end <= this.clock.now());
  }

  private detectHandover({ handover, type, negotiator, autopilot }: Onboard): void {
    if (handover?.update(type, this.clock.now(), autopilot.time + this.clock.offset)) negotiator.standDown();
  }

  private runFailsafes(onboard: Onboard): void {
    const action = this.areMotorsStopped ? undefined : onboard.failsafes.update(this.clock.now());
    if (action?.stopsMotors) this.stopMotors(onboard);
    if (!action) return;
    this.options.onEvent?.({ kind: "failsafe", reason: action.reason });
    this.report(onboard, URGENT_COPIES);
  }

  private detectCarrying({ autopilot, commitment, type }: Onboard): void {
    const { position, velocity } = autopilot;
    if (position[2] > type.trackingError || norm(velocity) > STILL) return;
    const now = this.clock.now();
    const wanted = commitment.trajectoryAt(now).positionAt(now);
    const isOver = this.areMotorsStopped && commitment.trajectoryAt(Infinity).end > now;
    // Without a fix, the estimate can move though the vehicle stands still, and would take its reservation with it.
    const hasFix = autopilot.fix !== "none" && autopilot.fix !== "2d";
    const isCarried =
      hasFix && wanted[2] < GROUND_LEVEL && planarDistance(position, wanted) > CARRIED * type.trackingError;
    if (isCarried || isOver || (this.areMotorsStopped && wanted[2] >= GROUND_LEVEL))
      commitment.deviate(Trajectory.resting(atHeight(position, 0), now), false);
  }

  private receive(payload: Uint8Array): void {
    const message = decodeDownlink(payload);
    if (this.onboard && this.ticker.isAsleep) this.detectCarrying(this.onboard);
    if (!message) this.malformed++;
    else if ((message.boot ?? this.boot) === this.boot) this.handle(message);
    if (!this.hasNothingToDo) this.ticker.wake();
  }

  private handle(message: Downlink): void {
    const { onboard } = this;
    const now = this.clock.now();
    if (message.type === "welcome") this.join(message);
    else if (message.type === "rejection") this.options.onEvent?.({ kind: "rejected", reason: message.reason });
    else if (onboard && message.epoch === onboard.epoch) {
      if (mayVouch(message) && message.notice) {
        this.wasAdmitted = true;
        this.onNotice({ ...message.notice, epoch: message.epoch });
      }
      if (message.type === "order") {
        const { instruction } = message;
        if (instruction.kind === "stop-motors" && now < (instruction.before ?? Infinity)) this.stopMotors(onboard);
        if (onboard.handover && message.number > onboard.negotiator.order)
          onboard.handover.arming.isAuthorised = message.authorised === true;
        if (!this.isWindingDown) onboard.negotiator.onOrder(message, now, this.parts.part);
      } else if (message.type === "time") this.hasNewClockState = this.sync.measure(message);
      else if (message.type === "change") this.onChange(message, onboard);
      else if (message.type === "notice") this.onNotice(message);
      else if (message.type === "roll-call") this.report(onboard);
      else if (message.type === "chunk") this.parts.take(message);
      else if (message.type === "alert") onboard.sensorGuidance?.collisionMonitor.alert(message, now);
      else if (message.type === "refusal") onboard.negotiator.onRefusal(message, now);
      // Reporting the switch at once lets the ledger release the old reservation.
      else if (onboard.negotiator.onGrant(message, now)) this.report(onboard);
      this.negotiate(onboard);
    }
  }

  /** A change that is sent to this vehicle alone is answered each time, because the last answer has not arrived. */
  private onChange(change: Change, onboard: Onboard): void {
    if (change.notice) this.onNotice({ ...change.notice, epoch: change.epoch });
    if (change.except?.includes(this.options.id)) return;
    const isAble = onboard.type.kind === "multirotor" && !this.areMotorsStopped;
    const isAnswered = answerChange(change, onboard, this.parts, isAble, this.clock.now());
    if (isAnswered || change.boot !== undefined) this.report(onboard);
  }

  private onNotice(notice: Omit<Notice, "type">): void {
    if (notice.epoch !== this.notice?.epoch || notice.number > this.notice.number) this.notice = notice;
  }

  /** Only a restart of the agent, by someone at the vehicle, undoes a motor stop. */
  private stopMotors({ autopilot }: Onboard): void {
    if (this.areMotorsStopped || !autopilot.stopMotors) return;
    this.areMotorsStopped = true;
    autopilot.stopMotors();
    this.options.onEvent?.({ kind: "motors-stopped" });
  }

  private join(welcome: Welcome): void {
    const { epoch, clockError, reportInterval } = welcome;
    const { sync, boot } = this;
    if (epoch < (this.onboard?.epoch ?? -Infinity) || !sync.measure(welcome)) return;
    this.hasNewClockState = true;
    sync.adjust(clockError, () => this.mayStepClock());
    if (!sync.isWithin(clockError)) {
      this.options.onEvent?.({ kind: "clock-off", seconds: Math.abs(sync.state.error) + sync.state.uncertainty });
      return;
    }
    const site = { origin: welcome.origin, start: decodeTrajectory(welcome.expected).positionAt(welcome.time) };
    this.onboard ??= this.createOnboard(welcome, site);
    const { onboard } = this;
    if (!onboard || onboard.handover?.arming.brief(site, welcome.vehicleType) === false) return;
    if (epoch > onboard.epoch) {
      const isRebriefed = briefingOf(welcome) !== onboard.briefing && welcome.vehicleType.kind === onboard.type.kind;
      // A failsafe that is under way is not called off by a new mission.
      if (isRebriefed && !onboard.failsafes.isActing)
        Object.assign(onboard, systemsFor(welcome, onboard.autopilot, onboard.commitment, this.random));
      Object.assign(onboard, { epoch, reportInterval, clockError });
      onboard.negotiator.reset();
      this.options.onEvent?.({ kind: "joined" });
    }
    const now = this.clock.now();
    const { commitment } = onboard;
    const { plan, flying, performance } = commitment;
    if (welcome.notice) this.onNotice({ ...welcome.notice, epoch });
    commitment.answered = Math.max(commitment.answered, welcome.changes ?? 0);
    const joining = {
      type: "join",
      epoch,
      boot,
      flying,
      clock: sync.state,
      needsAuthorisation: onboard.handover && true,
      takesChanges: true,
      isFirst: !this.wasAdmitted || undefined,
      unstored: this.notice?.unstored,
      profile: onboard.handover?.arming.status.profile,
    } as const;
    if (performance && commitment.isInShow(now)) {
      const named = { casting: performance.part.casting, cue: performance.cue };
      this.send({ ...joining, performance: named });
      return;
    }
    const trajectory = encodeTrajectory(remainder(plan.flight, Math.max(plan.flight.start, now - 1)));
    const landing = plan.landing && encodeTrajectory(plan.landing);
    this.send({ ...joining, trajectory, landing });
  }

  private get random(): Random {
    return this.options.random ?? seededRandom(0, this.options.id);
  }

  private createOnboard(welcome: Welcome, site: Site): Onboard | undefined {
    const { vehicleType: type, reportInterval, clockError } = welcome;
    const { offset } = this.clock;
    const expected = decodeTrajectory(welcome.expected);
    const autopilot = this.options.connect(type, expected.delayed(-offset), site);
    if (!autopilot) return undefined;
    const commitment = new Commitment({ flight: firstFlight(autopilot, type, expected, autopilot.time + offset) });
    if (this.options.resumes) this.resumeShow(commitment, this.options.resumes);
    const systems = systemsFor(welcome, autopilot, commitment, this.random);
    const arming = armingOf(autopilot);
    const handover = arming && new Handover(autopilot, arming, commitment);
    // The spread comes last: under Node 20, a literal that begins with one gets a hidden class of its own, which is
    // slow.
    return { autopilot, commitment, handover, epoch: -Infinity, reportInterval, clockError, ...systems };
  }

  private resumeShow(commitment: Commitment, { text, cue }: { text: string; cue: Cue }): void {
    this.parts.take({ type: "chunk", epoch: 0, boot: this.boot, part: cue.part, index: 0, count: 1, text });
    const { part } = this.parts;
    if (part) Object.assign(commitment, { plan: { flight: flightOnCue(part, cue) }, performance: { part, cue } });
  }

  private negotiate({ negotiator, epoch, commitment, handover }: Onboard): void {
    if ((this.areMotorsStopped || handover?.arming.status.piloted) && !commitment.reserved) return;
    const proposal = negotiator.due(this.clock.now(), handover);
    if (proposal) this.send({ epoch, boot: this.boot, ...proposal });
  }

  private report(
    { autopilot, commitment, negotiator, sensorGuidance, epoch, failsafes, handover }: Onboard,
    copies = 1,
  ): void {
    const time = autopilot.time + this.clock.offset;
    const { hasNewClockState } = this;
    this.hasNewClockState = false;
    const report: Report = {
      type: "report",
      epoch,
      boot: this.boot,
      time,
      position: millimetres(autopilot.position),
      velocity: millimetres(autopilot.velocity),
      flying: commitment.flying,
      decided: commitment.decided,
      revision: commitment.revision || undefined,
      answered: commitment.answered || undefined,
      unstored: this.notice?.unstored && (this.notice.epoch === epoch ? this.notice.number : 0),
      order: negotiator.order,
      battery: autopilot.battery,
      sightings: sensorGuidance?.surroundings.perception?.sightings.take(),
      deadEnd: sensorGuidance?.isAtDeadEnd(time) || negotiator.tree?.isAtDeadEnd || undefined,
      light: commitment.lightAt(time)?.map(Math.round) as Color | undefined,
      fix: autopilot.fix,
      clock: hasNewClockState ? this.sync.state : undefined,
      motorsStopped: this.areMotorsStopped || undefined,
      autopilot: handover && { ...handover.arming.status, strayedAt: handover.strayedAt },
      navigation: failsafes.navigation,
      failsafe: failsafes.latest,
      part: this.parts.part?.checksum,
      waysDown: this.parts.waysDown?.checksum,
      upload: this.parts.progress,
    };
    for (let copy = 0; copy < copies; copy++) this.send(report);
  }

  private send(message: Uplink): void {
    // A stale position must not pass for a current one. If the agent stays silent, the vehicle counts as lost.
    if (this.onboard?.handover?.arming.isSilent) return;
    if (message.type === "hello" || message.type === "report") this.sync.onSent(message.time);
    this.options.bus.publish(this.uplink, encodeMessage(message));
  }
}
