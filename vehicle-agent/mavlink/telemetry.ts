import type { common as Common, MavLinkData, minimal as Minimal } from "node-mavlink";
import mavlink from "node-mavlink";
import type { GeoPoint } from "../../shared/geography/local-frame.ts";
import { yawFromCompass } from "../../shared/geometry/angle.ts";
import { add, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Fix } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { NavigationFault } from "../../shared/vehicle/navigation-drift.ts";
import { ARDUCOPTER } from "./arducopter.ts";
import { type Dialect, HORIZONTAL_ABSOLUTE } from "./dialect.ts";
import { PX4 } from "./px4.ts";

const { common, minimal } = mavlink;

const { MavAutopilot, MavType } = mavlink.minimal;

const DIALECTS = new Map<number, Dialect>([
  [MavAutopilot.PX4, PX4],
  [MavAutopilot.ARDUPILOTMEGA, ARDUCOPTER],
]);

/** ArduPlane and ArduRover call themselves ArduPilot too, and number their modes otherwise. */
const MULTIROTORS: number[] = [
  MavType.QUADROTOR,
  MavType.HEXAROTOR,
  MavType.OCTOROTOR,
  MavType.TRICOPTER,
  MavType.DODECAROTOR,
  MavType.DECAROTOR,
  MavType.GENERIC_MULTIROTOR,
];

/** By GPS_FIX_TYPE. An RTK float solution can be decimetres out, so it counts as a plain 3D fix. */
const FIXES: Fix[] = ["none", "none", "2d", "3d", "3d", "3d", "rtk", "3d", "3d"];
const [PRE_ARM, GEOFENCE] = [0x1000_0000, 0x10_0000];
/** The bits of SYS_STATUS without which it cannot fly a trajectory. */
const REQUIRED_SENSORS: [number, string][] = [
  [0x1, "gyro"],
  [0x2, "accelerometer"],
  [0x4, "compass"],
  [0x8, "barometer"],
  [0x20, "GPS"],
  [0x20_0000, "attitude estimate"],
  [PRE_ARM, "pre-arm checks"],
];
/** The most seconds between a local and a global position that are taken as one. */
const PAIRING = 0.15;
/** Seconds for which a text from the autopilot may explain what it does. */
const RECENT = 2;
/** At or below this throttle, in per cent, and this vertical speed, in m/s, the vehicle must be on the ground. */
const [IDLE, STILL] = [5, 0.2];
const UNKNOWN_HEADING = 0xffff;
/** Seconds for which an acknowledged change outranks a heartbeat, which may have been made before it. */
const HEARTBEAT_LAG = 0.4;
/** The most that the autopilot's clock can run slow, as a share, and the seconds it must go back to have restarted. */
const [DRIFT, RESTART] = [1e-3, 2];

/** East, north and up from north, east and down, and back again. */
export const swapAxes = ([a, b, c]: Vec3): Vec3 => [b, a, 0 - c];

/** The rate to request for each message, in Hz, the most needed first. In all, about 1.9 kB a second. */
export const ratesFor = ({ estimator }: Dialect): Map<number, number> =>
  new Map([
    [common.LocalPositionNed.MSG_ID, 20],
    [common.GlobalPositionInt.MSG_ID, 5],
    [minimal.Heartbeat.MSG_ID, 5],
    [common.ExtendedSysState.MSG_ID, 10],
    [common.GpsRawInt.MSG_ID, 2],
    [common.SysStatus.MSG_ID, 2],
    [estimator.message.MSG_ID, 4],
    [common.VfrHud.MSG_ID, 2],
  ]);

/** An autopilot's telemetry, in Volery's units and axes, and on the agent's clock. */
export class Telemetry {
  dialect?: Dialect;
  /** Why the agent cannot fly this vehicle, if it cannot. */
  unsupportedReason?: string;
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
  /** Above sea level, from the receiver itself while it has an RTK fix. The estimate drifts with the barometer. */
  rtkAltitude?: number;
  navigationFault?: NavigationFault;
  /** Seconds for which it has been armed and idling on the ground, whatever its land detector says. */
  secondsAtIdle = 0;
  isInFailsafe = false;
  isFenceBreached = false;
  battery?: number;
  failing: string[] = [];
  warning?: { time: number; text: string };
  /** When each kind of message last came. */
  readonly heardAt = new Map<number, number>();
  private texts: { time: number; text: string }[] = [];
  private hasPosition = true;
  private wasAbsolute = false;
  private idleSince?: number;
  private assumedUntil = -Infinity;
  private boot?: { at: number; latest: number };

  constructor(private readonly clock: Clock) {}

  /** Milliseconds on the autopilot's clock. */
  get timeBootMs(): number {
    return this.boot ? Math.round(1000 * (this.clock.now() - this.boot.at)) >>> 0 : 0;
  }

  /** Assumes that an accepted command has taken effect, since heartbeats may be a second apart, or lost. */
  assume(change: { mode?: number; isArmed?: boolean }): void {
    Object.assign(this, change);
    this.assumedUntil = this.clock.now() + HEARTBEAT_LAG;
  }

  /** The latest warning, if it is recent. */
  get recentWarning(): string | undefined {
    return this.warning && this.warning.time > this.clock.now() - RECENT ? this.warning.text : undefined;
  }

  recentText(pattern: RegExp): string | undefined {
    return this.texts.findLast(({ time, text }) => time > this.clock.now() - RECENT && pattern.test(text))?.text;
  }

  take(message: MavLinkData): void {
    this.heardAt.set((message.constructor as typeof mavlink.MavLinkData).MSG_ID, this.clock.now());
    if (message instanceof minimal.Heartbeat) this.onHeartbeat(message);
    else if (message instanceof common.LocalPositionNed) this.onLocalPosition(message);
    else if (message instanceof common.GlobalPositionInt) this.onGlobalPosition(message);
    else if (message instanceof common.SysStatus) this.onStatus(message);
    else if (message instanceof common.GpsRawInt) this.onFix(message);
    else if (message instanceof common.ExtendedSysState)
      this.isLanded = message.landedState ? message.landedState === common.MavLandedState.ON_GROUND : undefined;
    else if (message instanceof common.VfrHud) this.onThrottle(message);
    else if (message instanceof common.StatusText) this.onText(message);
    else if (this.dialect && message instanceof this.dialect.estimator.message && "flags" in message)
      this.onEstimator(this.dialect, Number(message.flags));
    const { local, global } = this;
    if (!this.hasPosition) return;
    if (local && global && global !== this.tie?.global && Math.abs(global.time - local.time) < PAIRING)
      this.tie = { global, position: add(local.position, scale(local.velocity, global.time - local.time)) };
  }

  private onHeartbeat({ autopilot, type, baseMode, customMode, systemStatus }: Minimal.Heartbeat): void {
    const dialect = DIALECTS.get(autopilot);
    if (!dialect) this.unsupportedReason = `is neither PX4 nor ArduPilot (MAV_AUTOPILOT ${autopilot})`;
    else if (!MULTIROTORS.includes(type)) this.unsupportedReason = `does not fly a multirotor (MAV_TYPE ${type})`;
    else Object.assign(this, { dialect, unsupportedReason: undefined });
    const { CRITICAL, EMERGENCY, FLIGHT_TERMINATION } = minimal.MavState;
    this.isInFailsafe = [CRITICAL, EMERGENCY, FLIGHT_TERMINATION].includes(systemStatus);
    if (this.clock.now() < this.assumedUntil) return;
    this.mode = customMode;
    this.isArmed = (baseMode & minimal.MavModeFlag.SAFETY_ARMED) !== 0;
  }

  private onFix({ fixType, lat, lon, alt }: Common.GpsRawInt): void {
    this.fix = FIXES[fixType] ?? "none";
    this.rtkAltitude = this.fix !== "rtk" ? undefined : lat === 0 && lon === 0 ? this.global?.alt : alt / 1000;
  }

  private onThrottle({ throttle, climb }: Common.VfrHud): void {
    const now = this.clock.now();
    this.idleSince = this.isArmed && throttle <= IDLE && Math.abs(climb) <= STILL ? (this.idleSince ?? now) : undefined;
    this.secondsAtIdle = now - (this.idleSince ?? now);
  }

  private onEstimator({ estimator }: Dialect, flags: number): void {
    this.hasPosition = (flags & estimator.hasPosition) !== 0;
    // An indoor vehicle never has an absolute position, so only losing one is a fault.
    const isAbsolute = (flags & HORIZONTAL_ABSOLUTE) !== 0;
    this.wasAbsolute ||= isAbsolute;
    const isTrusted = this.hasPosition && isAbsolute === this.wasAbsolute && !(flags & estimator.doubts);
    this.navigationFault = isTrusted ? undefined : "distrusted";
  }

  private onText({ severity, text }: Common.StatusText): void {
    const said = { time: this.clock.now(), text: text.replace(/[^ -~]/g, " ").trim() };
    this.texts = [...this.texts.slice(-7), said];
    if (severity <= common.MavSeverity.WARNING) this.warning = said;
  }

  private onLocalPosition({ timeBootMs, x, y, z, vx, vy, vz }: Common.LocalPositionNed): void {
    const time = this.timeOf(timeBootMs);
    if (![x, y, z, vx, vy, vz].every((value) => Math.abs(value) < 1e6) || time < (this.local?.time ?? -Infinity))
      return;
    // PX4 goes on sending a position after it has become invalid.
    if (this.hasPosition) this.local = { time, position: swapAxes([x, y, z]), velocity: swapAxes([vx, vy, vz]) };
    else this.keepHeight(time, -z, -vz);
  }

  /** With no position, it stays where it was last known, and only its height is followed. */
  private keepHeight(time: number, height: number, climb: number): void {
    if (!this.local) return;
    const [x, y] = this.local.position;
    this.local = { time, position: [x, y, height], velocity: [0, 0, climb] };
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
    const { tie, local } = this;
    const time = this.timeOf(timeBootMs);
    // ArduPilot stops sending local positions when its position is invalid, so take the height from here.
    if (!this.hasPosition && tie && local && time > local.time + PAIRING)
      this.keepHeight(time, tie.position[2] + relativeAlt / 1000 - tie.global.height, -vz / 100);
    // Autopilots send zeros until they have a global position.
    if ((lat === 0 && lon === 0) || Math.abs(lat) > 90e7) return;
    this.global = {
      time,
      lat: lat / 1e7,
      lon: lon / 1e7,
      alt: alt / 1000,
      height: relativeAlt / 1000,
      velocity: swapAxes([vx / 100, vy / 100, vz / 100]),
      yaw: hdg === UNKNOWN_HEADING ? undefined : yawFromCompass(hdg / 100),
    };
  }

  private onStatus(status: Common.SysStatus): void {
    const { onboardControlSensorsEnabled: enabled, onboardControlSensorsHealth: health } = status;
    // PX4 marks a sensor that it needs and lacks as enabled, but not as present.
    const showsPreArm = !this.isArmed && this.dialect?.showsPreArm((enabled & PRE_ARM) !== 0, this.mode);
    const watched = showsPreArm ? enabled | PRE_ARM : enabled & ~PRE_ARM;
    this.failing = REQUIRED_SENSORS.flatMap(([bit, name]) => (watched & bit & ~health ? name : []));
    this.isFenceBreached = (enabled & GEOFENCE & ~health) !== 0;
    this.battery = status.batteryRemaining < 0 ? undefined : Math.min(1, status.batteryRemaining / 100);
  }

  /**
   * Converts a boot timestamp to the agent's clock. The least delayed message gives the best estimate of the boot time.
   */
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
