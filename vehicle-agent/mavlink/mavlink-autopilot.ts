import mavlink from "node-mavlink";
import { add, atHeight, distance, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { AutopilotStatus, Fix } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { State, Trajectory } from "../../shared/trajectory/trajectory.ts";
import {
  type AutopilotProfile,
  PLAIN_GPS_TRACKING_ERROR,
  realAcceleration,
  realTrackingError,
} from "../../shared/vehicle/autopilot-profile.ts";
import { CATCH_UP, columnHeight } from "../../shared/vehicle/columns.ts";
import type { NavigationFault } from "../../shared/vehicle/navigation-drift.ts";
import type { MultirotorType, VehicleType } from "../../shared/vehicle/vehicle-type.ts";
import type { Arming, GuidedAutopilot, Site } from "../hardware/autopilot.ts";
import { timeToLiftOff } from "../hardware/lift-off.ts";
import type { Commands } from "./commands.ts";
import type { Dialect } from "./dialect.ts";
import { ARMING_TIME, FlightStateMachine } from "./flight-state-machine.ts";
import type { MavlinkLink } from "./link.ts";
import { sendColor, sendSetpoint } from "./setpoints.ts";
import { SiteFrame } from "./site-frame.ts";
import type { Telemetry } from "./telemetry.ts";
import { Tuning } from "./tuning.ts";

/**
 * Seconds without a position, or without a heartbeat, after which telemetry is stale. PX4 sends one heartbeat a second.
 */
const [STALE_POSITION, STALE_HEARTBEAT] = [1, 6];
/** The height in metres above which the vehicle is airborne: if its autopilot agrees, and even if it does not. */
const [CLEAR, WELL_CLEAR] = [0.1, 0.5];
/** The depth and sink rate of the setpoint on the ground. PX4 takes off for any setpoint above its estimate. */
const [UNDERGROUND, SINKING] = [1, 0.7];
/** Metres by which a pad may be above or below the origin. More is taken for a wrong `origin.alt`. */
const MAX_PAD_OFFSET = 5;
const MAX_REMARK = 400;
/** Seconds of `ARMING_TIME` that an order may have spent in transit. */
const SPARE = 1;
/** Seconds for which one call of `prepare` keeps the vehicle armed. */
const PREPARED_TIME = 3;
/** Seconds between colours that differ, and between repeats of one. */
const [COLOR_INTERVAL, COLOR_REPEAT] = [0.075, 0.5];

export interface MavlinkParts {
  link: MavlinkLink;
  telemetry: Telemetry;
  commands: Commands;
  clock: Clock;
}

/** A PX4 or ArduCopter multirotor, as an agent sees it. */
export class MavlinkAutopilot implements GuidedAutopilot, Arming {
  readonly kind = "multirotor";
  readonly arming = this;
  isAuthorised = false;
  readonly tuning: Tuning;
  private readonly stateMachine: FlightStateMachine;
  /** Set from the start of a take-off until the vehicle has caught up with its trajectory. */
  private climb?: { pad: Vec3; endsAt: number };
  private preparedUntil = -Infinity;
  private yaw?: number;
  private color?: Color;
  private shown = { color: "", at: -Infinity };

  constructor(
    private readonly parts: MavlinkParts,
    private readonly dialect: Dialect,
    private frame: SiteFrame,
    /** As the scenario gives it. */
    private type: MultirotorType,
  ) {
    const { link, telemetry, commands, clock } = parts;
    this.tuning = new Tuning(link, clock, dialect, type.limits);
    this.stateMachine = new FlightStateMachine(dialect, telemetry, commands, clock, () => this.isAloft);
  }

  private get local(): NonNullable<Telemetry["local"]> {
    return this.parts.telemetry.local as NonNullable<Telemetry["local"]>;
  }

  get time(): number {
    return this.local.time;
  }

  get position(): Vec3 {
    const [x, y, z] = this.frame.toSite(this.local.position);
    return [x, y, this.parts.telemetry.isLanded && this.stateMachine.phase !== "flying" ? 0 : Math.max(0, z)];
  }

  get velocity(): Vec3 {
    return this.frame.turned(this.local.velocity);
  }

  get battery(): number | undefined {
    return this.parts.telemetry.battery;
  }

  get fix(): Fix | undefined {
    return this.parts.telemetry.fix;
  }

  get navigationFault(): NavigationFault | undefined {
    return this.parts.telemetry.navigationFault;
  }

  get isLifting(): boolean {
    return this.climb !== undefined;
  }

  get isSilent(): boolean {
    const { telemetry, clock } = this.parts;
    const heartbeatAt = telemetry.heardAt.get(mavlink.minimal.Heartbeat.MSG_ID) ?? -Infinity;
    return clock.now() > Math.min(this.time + STALE_POSITION, heartbeatAt + STALE_HEARTBEAT);
  }

  get warmUp(): number {
    const { phase } = this.stateMachine;
    if (phase === "ready") return this.tuning.behaviour.liftDelay;
    return phase === "lifting" || phase === "flying" ? 0 : ARMING_TIME - SPARE;
  }

  get status(): AutopilotStatus {
    const { phase, aborts, reason, isFailsafe } = this.stateMachine;
    const { dialect, frame, tuning } = this;
    const { isArmed, mode, rtkAltitude } = this.parts.telemetry;
    const piloted = phase === "piloted";
    const height = Math.max(this.position[2], frame.ground + tuning.behaviour.returnHeight);
    return {
      name: dialect.name,
      armed: isArmed,
      piloted,
      failsafe: (piloted && isFailsafe) || undefined,
      returnsTo: piloted && mode === dialect.returning ? atHeight(frame.home ?? frame.site.start, height) : undefined,
      // Once the vehicle is arming, an order to stay down must take effect at once.
      notice: phase === "arming" ? 0 : phase === "down" || phase === "landing" ? ARMING_TIME : this.warmUp,
      aborts,
      reason: reason?.slice(0, MAX_REMARK),
      fault: this.fault?.slice(0, MAX_REMARK),
      unplaced: !frame.site.origin || undefined,
      profile: this.profile,
      altitude: isArmed ? undefined : rtkAltitude,
      notes: isArmed ? undefined : tuning.notes.map((note) => note.slice(0, MAX_REMARK)),
    };
  }

  private get profile(): AutopilotProfile {
    const { ground: measured, home } = this.frame;
    const { behaviour, parameters } = this.tuning;
    const { braking, fence } = behaviour;
    const ground = Math.abs(measured) > MAX_PAD_OFFSET ? 0 : measured;
    const acceleration = realAcceleration(this.type);
    if (!parameters.areRead) return { ground, acceleration };
    const ceiling = fence?.ceiling === undefined ? undefined : Math.max(0, fence.ceiling + Math.min(0, ground));
    return { ground, acceleration, braking, fence: fence && home && { center: home, radius: fence.radius, ceiling } };
  }

  private get trackingError(): number {
    return realTrackingError(this.type);
  }

  private get isAloft(): boolean {
    const height = this.frame.heightOverPad(this.local.position);
    return height > (this.parts.telemetry.isLanded === false ? CLEAR : WELL_CLEAR);
  }

  private get fault(): string | undefined {
    const { telemetry, link } = this.parts;
    const { failing, warning, fix, navigationFault } = telemetry;
    const { elevation = 0, ground, site } = this.frame;
    if (link.otherSystem !== undefined)
      return `systems ${link.target?.targetSystem} and ${link.otherSystem} are both on its link: choose one with --mavlink-system`;
    if (this.type.sensor) return "its type flies by a sensor, and MAVLink gives the agent none";
    if (failing.length > 0) return `failing: ${failing.join(", ")}${warning ? ` (${warning.text})` : ""}`;
    if (navigationFault) return "its autopilot has no position that it trusts";
    if (Math.abs(ground) > MAX_PAD_OFFSET)
      return `its ground is ${Math.abs(elevation).toFixed(2)} m ${elevation > 0 ? "above" : "below"} origin.alt, and ${MAX_PAD_OFFSET} m is the most. Make origin.alt ${((site.origin?.alt ?? 0) + elevation).toFixed(1)}`;
    if (fix === "3d" && this.trackingError !== this.type.trackingError)
      return `it has no RTK fix, which the default trackingError counts on. Give its type one that covers its GPS: ${PLAIN_GPS_TRACKING_ERROR} or more`;
    return this.tuning.fault;
  }

  onTelemetry(): void {
    this.frame.update(this.parts.telemetry);
    this.stateMachine.watch();
  }

  brief(site: Site, type: VehicleType): boolean {
    const { telemetry } = this.parts;
    if (type.kind !== "multirotor") return false;
    if (JSON.stringify(site.origin) !== JSON.stringify(this.frame.site.origin)) {
      const frame = new SiteFrame(site);
      frame.update(telemetry);
      if (telemetry.isArmed || !frame.isTied) return false;
      this.frame = frame;
    }
    this.type = type;
    this.tuning.planFor(type.limits);
    return true;
  }

  prepare(): void {
    this.preparedUntil = this.parts.clock.now() + PREPARED_TIME;
  }

  follow(trajectory: Trajectory, time: number): void {
    const { stateMachine, tuning } = this;
    const { link, telemetry, clock } = this.parts;
    const liftOffIn = timeToLiftOff(trajectory, time, ARMING_TIME + 1);
    const bar = this.isAuthorised
      ? this.isSilent
        ? "its autopilot is silent"
        : this.fault
      : "no operator has authorised it";
    if (stateMachine.phase === "down") this.yaw = undefined;
    const wasDown = stateMachine.phase === "ready";
    stateMachine.update({
      liftOffIn,
      lead: tuning.behaviour.liftDelay,
      shouldPrepare: clock.now() < this.preparedUntil,
      bar,
    });
    const state = trajectory.stateAt(time);
    if (stateMachine.phase !== "lifting" && stateMachine.phase !== "flying") this.climb = undefined;
    else if (wasDown) this.climb = { pad: state.position, endsAt: time + liftOffIn + CATCH_UP };
    this.watchClimb(state.position, time);
    this.yaw ??= telemetry.global?.yaw;
    this.showColor();
    if (stateMachine.isStreaming) sendSetpoint(link, telemetry.timeBootMs, this.setpointFor(state), this.yaw);
  }

  face(yaw: number): void {
    this.yaw = this.frame.ownYaw(yaw);
  }

  light(red: number, green: number, blue: number): void {
    this.color = [Math.round(red), Math.round(green), Math.round(blue)];
  }

  stopMotors(): void {
    this.stateMachine.kill();
  }

  /**
   * A late take-off is safe while the trajectory stays in its column. If the trajectory leaves without the vehicle,
   * abort.
   */
  private watchClimb(wanted: Vec3, time: number): void {
    const { climb, trackingError } = this;
    if (!climb) return;
    const isOnTrack = distance(this.position, wanted) <= trackingError;
    const hasLeft =
      time > climb.endsAt || wanted[2] > columnHeight(this.frame) || planarDistance(wanted, climb.pad) > trackingError;
    // Until the trajectory has left the column, the flight state machine deals with a vehicle that is still on the
    // ground.
    if (hasLeft && !isOnTrack)
      this.stateMachine.abort(this.isAloft ? "it fell behind its take-off" : "it did not leave the ground");
    if (hasLeft || (isOnTrack && wanted[2] > 2 * trackingError)) this.climb = undefined;
  }

  private setpointFor(state: State): State {
    const { phase } = this.stateMachine;
    const still: Vec3 = [0, 0, 0];
    if (phase !== "lifting" && phase !== "flying")
      return {
        position: add(this.local.position, [0, 0, -UNDERGROUND]),
        velocity: [0, 0, -SINKING],
        acceleration: still,
      };
    const setpoint = this.frame.toOwn(state);
    // A vehicle that lifts off early waits just off the ground for its trajectory.
    const below = this.climb ? CLEAR - this.frame.heightOverPad(setpoint.position) : 0;
    return below > 0 ? { ...setpoint, position: add(setpoint.position, [0, 0, below]) } : setpoint;
  }

  private showColor(): void {
    const { color, shown, dialect } = this;
    const now = this.parts.clock.now();
    if (!color || !dialect.hasLights || now < shown.at + (shown.color === `${color}` ? COLOR_REPEAT : COLOR_INTERVAL))
      return;
    this.shown = { color: `${color}`, at: now };
    sendColor(this.parts.link, color);
  }
}
