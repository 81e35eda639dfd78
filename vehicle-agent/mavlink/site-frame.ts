import { LocalFrame } from "../../shared/geography/local-frame.ts";
import { add, lerp, planarDistance, rotate, subtract, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { State } from "../../shared/trajectory/trajectory.ts";
import { blendHeight } from "../../shared/vehicle/autopilot-profile.ts";
import type { Site } from "../hardware/autopilot.ts";
import type { Telemetry } from "./telemetry.ts";

/**
 * Latitude and longitude come in steps of a centimetre, so small changes are smoothed by this share. Larger ones are
 * resets.
 */
const [SMOOTHING, RESET] = [0.3, 0.3];
/** Metres within which a pad counts as level with the origin, and the step to which another's height is rounded. */
const [LEVEL, STEP] = [0.15, 0.25];
/** Metres that a vehicle must be carried before it has a new home. */
const CARRIED = 0.5;

/**
 * Converts between an autopilot's local frame and the scenario's. The offset is measured again with each global
 * position, because autopilots move their origins, and their map projections are up to 0.7 % out.
 *
 * Trajectories put every pad at a height of 0. Over a higher or lower pad, the difference is blended in during the
 * climb, so that above the blend height all vehicles count from the origin.
 */
export class SiteFrame {
  /** Metres by which its pad is above the origin's altitude, if an RTK fix tells that. */
  elevation?: number;
  /** `elevation` rounded away from 0, so that noise does not keep changing what the ledger holds. */
  ground = 0;
  /** Where it last stood disarmed. */
  home?: Vec2;
  private readonly frame?: LocalFrame;
  /** Where the autopilot's origin is, with the height counted from its pad, and by how much its north is turned. */
  private offset?: Vec3;
  private turn = 0;
  private tie?: Telemetry["tie"];

  constructor(readonly site: Site) {
    this.frame = site.origin && new LocalFrame(site.origin);
  }

  get isTied(): boolean {
    return this.offset !== undefined;
  }

  update(telemetry: Telemetry): void {
    const { local, tie, isArmed } = telemetry;
    if (!local) return;
    const { frame, site } = this;
    if (!frame && !isArmed) this.offset ??= subtract(site.start, local.position);
    if (frame && tie && tie !== this.tie) {
      const { global } = tie;
      const place = frame.toLocal(global);
      this.turn = frame.convergenceAt(place);
      if (!isArmed || !this.tie) this.survey(telemetry, isArmed ? global.height : 0);
      this.tie = tie;
      const measured = subtract([place[0], place[1], global.height], this.turned(tie.position));
      const { offset = measured } = this;
      const [x, y] = lerp(offset, measured, planarDistance(offset, measured) > RESET ? 1 : SMOOTHING);
      this.offset = [x, y, offset[2]];
    }
    if (!this.offset || isArmed) return;
    // Heights count from the ground on which the vehicle armed, which cancels any barometer drift until then.
    this.offset[2] = -local.position[2];
    const [x, y] = this.toSite(local.position);
    if (!this.home || planarDistance(this.home, [x, y]) > CARRIED) this.home = [x, y];
  }

  heightOverPad(position: Vec3): number {
    return position[2] + (this.offset?.[2] ?? 0);
  }

  toSite(position: Vec3): Vec3 {
    const [x, y, overPad] = add(this.turned(position), this.offset ?? [0, 0, 0]);
    const { rise, top } = this.blend;
    if (overPad + rise >= top) return [x, y, overPad + rise];
    // The root of the parabola in `toOwn`.
    const slope = 1 - (2 * rise) / top;
    return [
      x,
      y,
      overPad <= 0 ? overPad : (2 * overPad) / (slope + Math.sqrt(slope ** 2 + (4 * rise * overPad) / top ** 2)),
    ];
  }

  /** The setpoint that flies a state of a trajectory. */
  toOwn({ position: [x, y, z], velocity: [vx, vy, vz], acceleration: [ax, ay, az] }: State): State {
    const { rise, top } = this.blend;
    const left = z < top && rise !== 0 ? 1 - z / top : 0;
    const [slope, bend] = left > 0 ? [1 - (2 * rise * left) / top, (2 * rise) / top ** 2] : [1, 0];
    return {
      position: this.turned(subtract([x, y, z - rise * (1 - left ** 2)], this.offset ?? [0, 0, 0]), -1),
      velocity: this.turned([vx, vy, slope * vz], -1),
      acceleration: this.turned([ax, ay, slope * az + bend * vz ** 2], -1),
    };
  }

  /** Rotates a vector into the site's axes or, with a `sense` of -1, into the autopilot's. */
  turned(vector: Vec3, sense = 1): Vec3 {
    return this.turn === 0 ? vector : rotate(vector, sense * this.turn);
  }

  ownYaw(yaw: number): number {
    return yaw - this.turn;
  }

  private get blend(): { rise: number; top: number } {
    return { rise: this.ground === 0 ? 0 : (this.elevation ?? 0), top: blendHeight(this) };
  }

  /** Updates `elevation` and `ground`. `height` is the vehicle's height over its pad. */
  private survey({ rtkAltitude }: Telemetry, height: number): void {
    const datum = this.site.origin?.alt;
    this.elevation = rtkAltitude === undefined || datum === undefined ? undefined : rtkAltitude - height - datum;
    const { elevation = 0, ground } = this;
    const isCovered = elevation * ground > 0 && Math.abs(ground) >= Math.abs(elevation);
    if (isCovered && Math.abs(ground - elevation) < 2 * STEP) return;
    this.ground = Math.abs(elevation) < LEVEL ? 0 : Math.sign(elevation) * STEP * Math.ceil(Math.abs(elevation) / STEP);
  }
}
