import mavlink from "node-mavlink";
import type { Clock } from "../../shared/runtime/clock.ts";
import { NAVIGATION_FAULTS } from "../../shared/vehicle/navigation-drift.ts";
import type { Command, Commands, Outcome } from "./commands.ts";
import type { Dialect } from "./dialect.ts";
import type { Telemetry } from "./telemetry.ts";

const { COMPONENT_ARM_DISARM, SET_MESSAGE_INTERVAL } = mavlink.common.MavCmd;

export const ARM: Command = [COMPONENT_ARM_DISARM, 1];
const DISARM: Command = [COMPONENT_ARM_DISARM, 0];
/** The magic number 21196 forces disarming, even in the air. */
const KILL: Command = [COMPONENT_ARM_DISARM, 0, 21_196];

/** Seconds before lift-off at which arming begins: time for the mode change, some lost commands, and spooling up. */
export const ARMING_TIME = 5;
/**
 * Autopilots disarm after 10 s at idle, which would look like a pilot's action. The agent disarms first, if there is
 * time to re-arm.
 */
const [LONGEST_IDLE, REARMING_TIME] = [3, 4.5];
/** Seconds by which the vehicle's lift-off may lag its trajectory's. */
const LIFTING_TIME = 3;
/** Seconds at idle after which it is disarmed by force. ArduCopter never detects a landing while it leans into the wind. */
const UNDETECTED_LANDING = 3;
/** Seconds within which telemetry catches up with a change of mode or of arming. */
const RECENT = 2;

type Phase = "down" | "arming" | "ready" | "lifting" | "flying" | "landing" | "piloted" | "stopped";

/** What is asked of the vehicle. */
interface FlightIntent {
  /** Seconds until its trajectory leaves the ground: 0 if it has, and Infinity if that is not soon. */
  liftOffIn: number;
  /** Whether to arm for a trajectory that has not been proposed yet. */
  shouldPrepare: boolean;
  /** Seconds before lift-off at which the take-off must begin. */
  lead: number;
  /** The reason, if the vehicle may not arm. */
  bar?: string;
}

/** Arms, takes off, lands and disarms a vehicle. It lets go when a pilot or a failsafe takes over. */
export class FlightStateMachine {
  phase: Phase;
  /** How many flights it has aborted, and the reason for the latest abort or takeover. */
  aborts = 0;
  reason?: string;
  /** Whether the autopilot's own failsafe is in control, rather than a pilot. */
  isFailsafe = false;
  private since: number;
  private steps: ("mode" | "arm")[] = [];
  private isAsking = false;
  private isAborting = false;
  private armedAt = -Infinity;
  private askedAt = -Infinity;

  constructor(
    private readonly dialect: Dialect,
    private readonly telemetry: Telemetry,
    private readonly commands: Commands,
    private readonly clock: Clock,
    private readonly isAloft: () => boolean,
  ) {
    // After a restart, the agent may find its vehicle in the air and still waiting for setpoints.
    const isOurs =
      telemetry.isArmed && telemetry.mode === dialect.guided && (isAloft() || telemetry.isLanded === false);
    this.phase = isOurs ? "flying" : "down";
    this.since = clock.now();
    this.watch();
  }

  /** Whether to send setpoints. A setpoint would interrupt a commanded take-off. */
  get isStreaming(): boolean {
    if (this.phase === "landing")
      return !this.dialect.takeOff && this.telemetry.isArmed && this.telemetry.mode === this.dialect.guided;
    return this.phase === "flying" || (!this.dialect.takeOff && ["arming", "ready", "lifting"].includes(this.phase));
  }

  update(intent: FlightIntent): void {
    const { phase } = this;
    const isWanted = intent.liftOffIn <= ARMING_TIME || intent.shouldPrepare;
    if (phase === "piloted" || phase === "stopped") return;
    // The descent after an abort is also a trajectory in the air, and must not be taken for a request to fly.
    this.isAborting &&= this.telemetry.isArmed || intent.liftOffIn === 0;
    if (this.isAborting) this.finishLanding();
    else if (phase === "lifting" || phase === "flying") this.fly(intent, isWanted);
    else if (phase !== "ready" && intent.liftOffIn === 0) this.abort(intent.bar ?? "it was not ready in time");
    else if (phase === "arming" || phase === "ready") this.wait(intent, isWanted && !intent.bar);
    else if (isWanted && !intent.bar && (!this.telemetry.isArmed || this.telemetry.isLanded === false))
      this.enter("arming");
    else if (phase === "landing") this.finishLanding();
  }

  /** Notices what the autopilot, or its pilot, has done unasked. */
  watch(): void {
    const { phase, dialect, telemetry } = this;
    const { isArmed, mode } = telemetry;
    const isUnderWay = phase === "ready" || phase === "lifting" || phase === "flying";
    // The mode may have changed by the agent's own command, before the acknowledgement has come.
    const isOwnMode = mode === dialect.guided || (mode === dialect.landing && !isUnderWay);
    if (phase === "stopped") return;
    if (!isArmed) {
      if (isUnderWay) this.abort("it was disarmed");
      else if (phase === "piloted" || (phase === "landing" && this.age > RECENT)) this.enter("down");
    } else if (phase !== "piloted" && (phase === "down" || !isOwnMode)) {
      Object.assign(this, causeOfTakeover(dialect, telemetry));
      this.enter("piloted");
    } else if (phase === "piloted" && !this.isFailsafe && this.age < RECENT) {
      // The cause may be told after the change of mode.
      const cause = causeOfTakeover(dialect, telemetry);
      if (cause.isFailsafe) Object.assign(this, cause);
    }
  }

  /** Aborts the flight, and lands where the vehicle is. */
  abort(why: string): void {
    const warning = this.telemetry.recentWarning;
    this.reason = warning ? `${why}: ${warning}` : why;
    this.aborts++;
    this.isAborting = true;
    this.enter("landing");
  }

  kill(): void {
    this.enter("stopped");
    const sendKill = (): void =>
      this.commands.send(KILL, ({ refusal }) => refusal?.includes("no answer") && sendKill());
    sendKill();
  }

  private get age(): number {
    return this.clock.now() - this.since;
  }

  private wait({ liftOffIn, lead }: FlightIntent, isWanted: boolean): void {
    if (!isWanted || (this.age > LONGEST_IDLE && liftOffIn > REARMING_TIME)) this.enter("landing");
    else if (this.phase === "arming") this.arm();
    else if (liftOffIn <= lead) this.lift();
  }

  private fly({ liftOffIn, lead }: FlightIntent, isWanted: boolean): void {
    if (liftOffIn > lead + 0.1) this.enter(isWanted ? "ready" : "landing");
    else if (this.phase === "flying") return;
    else if (this.isAloft()) this.enter("flying");
    else if (this.age > lead + LIFTING_TIME) this.abort("it did not leave the ground");
  }

  private arm(): void {
    const { dialect, telemetry, steps } = this;
    if (this.isAsking || this.age < dialect.setpointLead) return;
    if (steps[0] === "mode")
      this.ask(dialect.enterGuided, "the change of mode", () => telemetry.assume({ mode: dialect.guided }));
    else if (telemetry.mode !== dialect.guided) this.abort("its mode was changed");
    else if (steps[0] === "arm" && !telemetry.isArmed)
      this.ask(ARM, "arming", () => {
        telemetry.assume({ isArmed: true });
        this.armedAt = this.clock.now();
      });
    else if (!telemetry.isArmed) this.abort("it was disarmed");
    else if (this.clock.now() >= this.armedAt + dialect.spooling) this.enter("ready");
  }

  private ask(command: Command, what: string, onAccepted: () => void): void {
    this.isAsking = true;
    this.commands.send(command, ({ refusal }) => {
      this.isAsking = false;
      this.steps.shift();
      if (refusal) this.abort(`${what} ${refusal}`);
      else onAccepted();
    });
  }

  private lift(): void {
    const { takeOff } = this.dialect;
    // A vehicle that has only brushed the ground still follows setpoints.
    const needsCommand = takeOff && this.telemetry.isLanded !== false && !this.isAloft();
    this.enter(takeOff && !needsCommand ? "flying" : "lifting");
    // A second take-off command is refused, so a refused retry does not mean that the first failed.
    const onAnswer = ({ refusal, isInDoubt }: Outcome): void => {
      if (refusal && !isInDoubt) this.abort(`the take-off ${refusal}`);
    };
    if (needsCommand) this.commands.send(takeOff, onAnswer);
  }

  private finishLanding(): void {
    const { telemetry, dialect, commands, clock } = this;
    const isAloft = telemetry.isLanded === undefined ? this.isAloft() : !telemetry.isLanded;
    const isUndetected = telemetry.mode === dialect.landing && telemetry.secondsAtIdle >= UNDETECTED_LANDING;
    const needsLanding = isAloft || (telemetry.isLanded === undefined && telemetry.mode !== dialect.landing);
    const command = !needsLanding ? DISARM : isUndetected ? KILL : dialect.land;
    if (!telemetry.isArmed || (command === dialect.land && telemetry.mode === dialect.landing)) return;
    if (this.isAsking || clock.now() < this.askedAt + 0.5) return;
    this.isAsking = true;
    commands.send(command, ({ refusal }) => {
      this.isAsking = false;
      this.askedAt = clock.now();
      if (!refusal) telemetry.assume(command === dialect.land ? { mode: dialect.landing } : { isArmed: false });
    });
  }

  private enter(phase: Phase): void {
    this.commands.keepOnly(SET_MESSAGE_INTERVAL);
    Object.assign(this, { phase, since: this.clock.now(), steps: ["mode", "arm"], isAsking: false });
  }
}

/**
 * Why an autopilot has left the agent's mode, judged by its telemetry. With no sign of a failsafe, a pilot is assumed.
 */
function causeOfTakeover(dialect: Dialect, telemetry: Telemetry): { reason: string; isFailsafe: boolean } {
  const { mode, isFenceBreached, isInFailsafe, fix } = telemetry;
  if (mode === dialect.guided) return { reason: "it was armed by hand", isFailsafe: false };
  const state = `${dialect.name} is in the mode ${dialect.modeNames[mode] ?? `number ${mode}`}`;
  const said = telemetry.recentText(/failsafe(?! cleared)|fences? breached/i);
  const fault = fix === "none" || fix === "2d" ? "lost" : telemetry.navigationFault;
  const cause =
    isFenceBreached || /fence/i.test(said ?? "")
      ? "it has breached its own fence"
      : fault && (isInFailsafe || said)
        ? NAVIGATION_FAULTS[fault]
        : (said ?? (isInFailsafe ? "a failsafe of its own has tripped" : undefined));
  return { reason: cause ? `${state}, because ${cause}` : state, isFailsafe: cause !== undefined };
}
