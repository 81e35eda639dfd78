import { LocalFrame } from "../../shared/geography/local-frame.ts";
import { add, lerp, planarDistance, rotate, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Site } from "../autopilot.ts";
import type { Telemetry } from "./telemetry.ts";

/** Degrees come in steps of a centimetre, so small changes are smoothed by this share. Larger ones are resets. */
const [SMOOTHING, RESET] = [0.3, 0.3];

/**
 * Ties an autopilot's own origin to the scenario's. The tie is made anew with each global position, because autopilots
 * move their origins, and flatten the Earth in ways of their own that are up to 0.7 % out.
 */
export class SiteFrame {
  /** Metres by which the ground under it is above the origin's altitude. */
  elevation?: number;
  private readonly frame?: LocalFrame;
  /** Where the autopilot's origin is, and by how much its north is turned. */
  private offset?: Vec3;
  private turn = 0;
  private tie?: Telemetry["tie"];

  constructor(readonly site: Site) {
    this.frame = site.origin && new LocalFrame(site.origin);
  }

  get isTied(): boolean {
    return this.offset !== undefined;
  }

  update({ local, tie, isArmed }: Telemetry): void {
    if (!local) return;
    const { frame, site } = this;
    if (!frame && !isArmed) this.offset ??= subtract(site.start, local.position);
    if (frame && tie && tie !== this.tie) {
      this.tie = tie;
      const { global } = tie;
      const place = frame.toLocal(global);
      this.turn = frame.convergenceAt(place);
      if (!isArmed && site.origin?.alt !== undefined) this.elevation = place[2];
      const measured = subtract([place[0], place[1], global.height], this.turned(tie.position));
      const { offset = measured } = this;
      const [x, y] = lerp(offset, measured, planarDistance(offset, measured) > RESET ? 1 : SMOOTHING);
      this.offset = [x, y, offset[2]];
    }
    // Heights count from the ground on which it armed, whatever its barometer has made of the weather until then.
    if (this.offset && !isArmed) this.offset[2] = -local.position[2];
  }

  toSite(position: Vec3): Vec3 {
    return add(this.turned(position), this.offset ?? [0, 0, 0]);
  }

  toOwn(position: Vec3): Vec3 {
    return this.turned(subtract(position, this.offset ?? [0, 0, 0]), -1);
  }

  /** A vector in the site's axes, or with -1 in the autopilot's. */
  turned(vector: Vec3, sense = 1): Vec3 {
    return this.turn === 0 ? vector : rotate(vector, sense * this.turn);
  }

  ownYaw(yaw: number): number {
    return yaw - this.turn;
  }
}
