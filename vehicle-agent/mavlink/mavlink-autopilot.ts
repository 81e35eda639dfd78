import mavlink from "node-mavlink";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { AutopilotStatus, Fix } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { State, Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { VehicleType } from "../../shared/vehicle-type.ts";
import type { Custody, GuidedAutopilot, Site } from "../autopilot.ts";
import { timeToLiftOff } from "../lift-off.ts";
import type { Commands } from "./commands.ts";
import type { Dialect } from "./dialects.ts";
import type { MavlinkLink } from "./link.ts";
import { sendColor, sendSetpoint } from "./setpoints.ts";
import { SiteFrame } from "./site-frame.ts";
import { ARMING_TIME, Sortie } from "./sortie.ts";
import type { Telemetry } from "./telemetry.ts";

/** Seconds without a position, or without a heartbeat, after which nothing is known of the vehicle. */
const [STALE_POSITION, STALE_HEARTBEAT] = [1, 4];
/** Metres above which it is in the air if its autopilot says so, and whatever that says. */
const [CLEAR, WELL_CLEAR] = [0.1, 0.5];
/** On the ground it is asked to sink at this speed, since PX4 takes off for any setpoint that points up. */
const SINKING = 0.3;
/** Seconds for which one wish to fly keeps it armed. */
const EAGERNESS = 3;
/** Seconds between colours that differ, and between repeats of one. */
const [COLOR_INTERVAL, COLOR_REPEAT] = [0.075, 0.5];

export interface MavlinkParts {
  link: MavlinkLink;
  telemetry: Telemetry;
  commands: Commands;
  clock: Clock;
}

/** A PX4 or ArduCopter multirotor, as an agent sees it. */
export class MavlinkAutopilot implements GuidedAutopilot, Custody {
  readonly kind = "multirotor";
  readonly custody = this;
  isAuthorised = false;
  private readonly sortie: Sortie;
  private eagerUntil = -Infinity;
  private yaw?: number;
  private color?: Color;
  private shown = { color: "", at: -Infinity };

  constructor(
    private readonly parts: MavlinkParts,
    private readonly dialect: Dialect,
    private frame: SiteFrame,
    private type: VehicleType,
  ) {
    const { telemetry, commands, clock } = parts;
    this.sortie = new Sortie(dialect, telemetry, commands, clock, () => this.isAloft);
  }

  private get local(): NonNullable<Telemetry["local"]> {
    return this.parts.telemetry.local as NonNullable<Telemetry["local"]>;
  }

  get time(): number {
    return this.local.time;
  }

  get position(): Vec3 {
    const [x, y, z] = this.frame.toSite(this.local.position);
    return [x, y, Math.max(0, z)];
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

  get isSilent(): boolean {
    const { telemetry, clock } = this.parts;
    const heartbeatAt = telemetry.heardAt.get(mavlink.minimal.Heartbeat.MSG_ID) ?? -Infinity;
    return clock.now() > Math.min(this.time + STALE_POSITION, heartbeatAt + STALE_HEARTBEAT);
  }

  get warmUp(): number {
    return ["ready", "lifting", "flying"].includes(this.sortie.phase) ? 0 : ARMING_TIME;
  }

  get status(): AutopilotStatus {
    const { phase, aborts, reason } = this.sortie;
    return {
      name: this.dialect.name,
      armed: this.parts.telemetry.isArmed,
      piloted: phase === "piloted",
      // Once it is arming, an order to stay down must not be put off.
      notice: phase === "arming" ? 0 : this.warmUp,
      aborts,
      reason,
      fault: this.fault,
      unplaced: !this.frame.site.origin || undefined,
    };
  }

  private get isAloft(): boolean {
    return this.position[2] > (this.parts.telemetry.isLanded === false ? CLEAR : WELL_CLEAR);
  }

  private get fault(): string | undefined {
    const { telemetry, link } = this.parts;
    const { failing, warning, fix } = telemetry;
    const { elevation = 0 } = this.frame;
    if (link.rival !== undefined)
      return `systems ${link.target?.targetSystem} and ${link.rival} are both on its link: choose one with --mavlink-system`;
    if ("sensor" in this.type && this.type.sensor)
      return "its type flies by a sensor, and MAVLink gives the agent none";
    if (failing.length > 0) return `failing: ${failing.join(", ")}${warning ? ` (${warning.text})` : ""}`;
    // Each vehicle counts heights from its own ground, so a slope would eat into their separation.
    if (fix === "rtk" && Math.abs(elevation) > this.type.trackingError)
      return `its ground is ${Math.abs(elevation).toFixed(2)} m ${elevation > 0 ? "above" : "below"} origin.alt, which is more than its trackingError`;
    return undefined;
  }

  onTelemetry(): void {
    this.frame.update(this.parts.telemetry);
    this.sortie.watch();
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
    return true;
  }

  prepare(): void {
    this.eagerUntil = this.parts.clock.now() + EAGERNESS;
  }

  follow(trajectory: Trajectory, time: number): void {
    const { sortie, frame } = this;
    const { link, telemetry, clock } = this.parts;
    const liftOffIn = timeToLiftOff(trajectory, time, ARMING_TIME + 1);
    const bar = this.isAuthorised
      ? this.isSilent
        ? "its autopilot is silent"
        : this.fault
      : "no operator has authorised it";
    if (sortie.phase === "down") this.yaw = undefined;
    sortie.update({ liftOffIn, isEager: clock.now() < this.eagerUntil, bar });
    this.yaw ??= telemetry.global?.yaw;
    this.showColor();
    if (!sortie.isStreaming) return;
    const { position, velocity, acceleration } = trajectory.stateAt(time);
    const state: State =
      liftOffIn === 0 && sortie.phase !== "landing"
        ? {
            position: frame.toOwn(position),
            velocity: frame.turned(velocity, -1),
            acceleration: frame.turned(acceleration, -1),
          }
        : { position: this.local.position, velocity: [0, 0, -SINKING], acceleration: [0, 0, 0] };
    sendSetpoint(link, telemetry.timeBootMs, state, this.yaw);
  }

  face(yaw: number): void {
    this.yaw = this.frame.ownYaw(yaw);
  }

  light(red: number, green: number, blue: number): void {
    this.color = [Math.round(red), Math.round(green), Math.round(blue)];
  }

  stopMotors(): void {
    this.sortie.kill();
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
