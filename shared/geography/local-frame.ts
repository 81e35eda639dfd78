import geodesy from "geographiclib-geodesic";
import { toRadians } from "../geometry/angle.ts";
import { hypot, type Planar, type Vec3 } from "../geometry/vector.ts";

/** Degrees on WGS84, and metres above sea level. */
export interface GeoPoint {
  lat: number;
  lon: number;
  alt: number;
}

export type Origin = Omit<GeoPoint, "alt"> & { alt?: number };

/** The furthest from its origin that a frame is used, in metres. Lengths there are true to 0.02 %. */
export const FRAME_REACH = 200_000;

const earth = geodesy.Geodesic.WGS84;

/**
 * Metres east, north and up from a place on Earth, in the azimuthal equidistant projection. Unlike a tangent plane, it
 * has level ground at z = 0 however far away it is.
 */
export class LocalFrame {
  readonly origin: GeoPoint;

  constructor({ lat, lon, alt = 0 }: Origin) {
    this.origin = { lat, lon, alt };
  }

  /** Without an altitude, the point is on the ground. */
  toLocal({ lat, lon, alt = this.origin.alt }: Origin): Vec3 {
    const { s12: away = 0, azi1: bearing = 0 } = earth.Inverse(this.origin.lat, this.origin.lon, lat, lon);
    const angle = toRadians(bearing);
    return [away * Math.sin(angle) + 0, away * Math.cos(angle) + 0, alt - this.origin.alt];
  }

  toGlobal([x, y, z = 0]: Planar): GeoPoint {
    const { lat2: lat = 0, lon2: lon = 0 } = this.lineTo(x, y);
    return { lat, lon, alt: this.origin.alt + z };
  }

  /** @internal Radians by which true north at a point lies anticlockwise from the y axis. */
  convergenceAt([x, y]: Planar): number {
    const { azi1, azi2 = azi1 } = this.lineTo(x, y);
    return toRadians(azi2 - azi1);
  }

  private lineTo(x: number, y: number): ReturnType<typeof earth.Direct> {
    return earth.Direct(this.origin.lat, this.origin.lon, (Math.atan2(x, y) * 180) / Math.PI, hypot(x, y));
  }
}
