import mavlink, { type common as Common, type MavLinkData, type minimal as Minimal } from "node-mavlink";
import type { GeoPoint } from "../../shared/geography/local-frame.ts";
import { yawFromCompass } from "../../shared/geometry/angle.ts";
import { add, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Fix } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { DIALECTS, type Dialect, MULTIROTORS } from "./dialects.ts";

const { common, minimal } = mavlink;

/** East, north and up from north, east and down, and back again. */
export const swapAxes = ([a, b, c]: Vec3): Vec3 => [b, a, 0 - c];

/** How many of each message to ask for a second, the most needed first. In all, about 1.6 kB. */
export const RATES = new Map<number, number>([
  [common.LocalPositionNed.MSG_ID, 20],
  [common.GlobalPositionInt.MSG_ID, 5],
  [minimal.Heartbeat.MSG_ID, 5],
  [common.ExtendedSysState.MSG_ID, 10],
  [common.GpsRawInt.MSG_ID, 2],
  [common.SysStatus.MSG_ID, 2],
]);

/** By GPS_FIX_TYPE. A floating RTK solution can be decimetres out, so it counts as plain. */
const FIXES: Fix[] = ["none", "none", "2d", "3d", "3d", "3d", "rtk", "3d", "3d"];
/** The bits of SYS_STATUS without which it cannot fly a trajectory. */
const VITALS: [number, string][] = [
  [0x1, "gyro"],
  [0x2, "accelerometer"],
  [0x4, "compass"],
  [0x8, "barometer"],
  [0x20, "GPS"],
  [0x20_0000, "attitude estimate"],
  [0x1000_0000, "pre-arm checks"],
];
/** The most seconds between a local and a global position that are taken as one. */
const PAIRING = 0.15;
const UNKNOWN_HEADING = 0xffff;
/** Seconds for which an acknowledged change outranks a heartbeat, which may have been made before it. */
const HEARTBEAT_LAG = 0.4;
/** The most that the autopilot's clock can run slow, as a share, and the seconds it must go back to have restarted. */
const [DRIFT, RESTART] = [1e-3, 2];

/** What an autopilot has said of itself, in our units and axes, and on our clock. */
export class Telemetry {
  dialect?: Dialect;
  /** Why it is not a vehicle that can be driven. */
  misfit?: string;
  mode = 0;
  isArmed = false;
  isLanded?: boolean;
  /** From the autopilot's own origin. */
  local?: { time: number; position: Vec3; velocity: Vec3 };
  /** `height` is above the place where it armed. */
  global?: GeoPoint & { time: number; height: number; velocity: Vec3; yaw?: number };
  /** The latest global position, and the local one at the same moment. */
  tie?: { global: NonNullable<Telemetry["global"]>; position: Vec3 };
  fix?: Fix;
  battery?: number;
  failing: string[] = [];
  warning?: { time: number; text: string };
  /** When each kind of message last came. */
  readonly heardAt = new Map<number, number>();
  private assumedUntil = -Infinity;
  private boot?: { at: number; latest: number };

  constructor(private readonly clock: Clock) {}

  /** Milliseconds on the autopilot's clock. */
  get timeBootMs(): number {
    return this.boot ? Math.round(1000 * (this.clock.now() - this.boot.at)) >>> 0 : 0;
  }

  /** Takes an accepted command's word for it, since heartbeats may be a second apart, or lost. */
  assume(change: { mode?: number; isArmed?: boolean }): void {
    Object.assign(this, change);
    this.assumedUntil = this.clock.now() + HEARTBEAT_LAG;
  }

  take(message: MavLinkData): void {
    this.heardAt.set((message.constructor as typeof mavlink.MavLinkData).MSG_ID, this.clock.now());
    if (message instanceof minimal.Heartbeat) this.onHeartbeat(message);
    else if (message instanceof common.LocalPositionNed) this.onLocalPosition(message);
    else if (message instanceof common.GlobalPositionInt) this.onGlobalPosition(message);
    else if (message instanceof common.SysStatus) this.onStatus(message);
    else if (message instanceof common.GpsRawInt) this.fix = FIXES[message.fixType] ?? "none";
    else if (message instanceof common.ExtendedSysState)
      this.isLanded = message.landedState ? message.landedState === common.MavLandedState.ON_GROUND : undefined;
    else if (message instanceof common.StatusText && message.severity <= common.MavSeverity.WARNING)
      this.warning = { time: this.clock.now(), text: message.text.replace(/[^ -~]/g, " ").trim() };
    const { local, global } = this;
    if (local && global && global !== this.tie?.global && Math.abs(global.time - local.time) < PAIRING)
      this.tie = { global, position: add(local.position, scale(local.velocity, global.time - local.time)) };
  }

  private onHeartbeat({ autopilot, type, baseMode, customMode }: Minimal.Heartbeat): void {
    const dialect = DIALECTS.get(autopilot);
    if (!dialect) this.misfit = `is neither PX4 nor ArduPilot (MAV_AUTOPILOT ${autopilot})`;
    else if (!MULTIROTORS.includes(type)) this.misfit = `does not fly a multirotor (MAV_TYPE ${type})`;
    else Object.assign(this, { dialect, misfit: undefined });
    if (this.clock.now() < this.assumedUntil) return;
    this.mode = customMode;
    this.isArmed = (baseMode & minimal.MavModeFlag.SAFETY_ARMED) !== 0;
  }

  private onLocalPosition({ timeBootMs, x, y, z, vx, vy, vz }: Common.LocalPositionNed): void {
    const time = this.timeOf(timeBootMs);
    if (![x, y, z, vx, vy, vz].every((value) => Math.abs(value) < 1e6) || time < (this.local?.time ?? -Infinity))
      return;
    this.local = { time, position: swapAxes([x, y, z]), velocity: swapAxes([vx, vy, vz]) };
  }

  private onGlobalPosition({
    timeBootMs,
    lat,
    lon,
    alt,
    relativeAlt,
    vx,
    vy,
    vz,
    hdg,
  }: Common.GlobalPositionInt): void {
    // ArduPilot sends zeros until it knows better.
    if ((lat === 0 && lon === 0) || Math.abs(lat) > 90e7) return;
    this.global = {
      time: this.timeOf(timeBootMs),
      lat: lat / 1e7,
      lon: lon / 1e7,
      alt: alt / 1000,
      height: relativeAlt / 1000,
      velocity: swapAxes([vx / 100, vy / 100, vz / 100]),
      yaw: hdg === UNKNOWN_HEADING ? undefined : yawFromCompass(hdg / 100),
    };
  }

  private onStatus(status: Common.SysStatus): void {
    const watched = status.onboardControlSensorsPresent & status.onboardControlSensorsEnabled;
    this.failing = VITALS.flatMap(([bit, name]) => (watched & bit & ~status.onboardControlSensorsHealth ? name : []));
    this.battery = status.batteryRemaining < 0 ? undefined : Math.min(1, status.batteryRemaining / 100);
  }

  /** The message that came soonest after its stamp says best when the autopilot started. */
  private timeOf(timeBootMs: number): number {
    const stamp = timeBootMs / 1000;
    const at = this.clock.now() - stamp;
    const { boot } = this;
    if (!boot || stamp < boot.latest - RESTART) this.boot = { at, latest: stamp };
    else
      this.boot = {
        at: Math.min(at, boot.at + DRIFT * Math.max(0, stamp - boot.latest)),
        latest: Math.max(stamp, boot.latest),
      };
    return this.boot.at + stamp;
  }
}
