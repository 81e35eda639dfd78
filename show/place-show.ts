import { toRadians } from "../shared/geometry/angle.ts";
import { add, atHeight, type Planar, rotate, type Vec2, type Vec3 } from "../shared/geometry/vector.ts";
import type { Show, YawSetpoint } from "../shared/show/show.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";

/** Where a show's own (0, 0) is, and the compass bearing of its y axis, along which its audience looks. */
export interface ShowPlace {
  origin?: Vec2;
  bearing?: number;
}

export function placeShow(show: Show, { origin = [0, 0], bearing = 0 }: ShowPlace): Show {
  if (origin[0] === 0 && origin[1] === 0 && bearing === 0) return show;
  const angle = -toRadians(bearing);
  const placed = ([x, y, z = 0]: Planar): Vec3 => add(rotate([x, y, z], angle), atHeight(origin, 0));

  const moved = ({ times, coefficients, degree, tail }: Trajectory): Trajectory => {
    const terms = degree + 1;
    const result = coefficients.slice();
    for (let piece = 0; piece < result.length; piece += 3 * terms)
      for (let x = piece; x < piece + terms; x++) {
        const term: Vec3 = [result[x], result[x + terms], 0];
        [result[x], result[x + terms]] = x === piece ? placed(term) : rotate(term, angle);
      }
    return new Trajectory(times, result, degree, tail);
  };
  return {
    ...show,
    drones: show.drones.map((drone) => ({
      ...drone,
      trajectory: moved(drone.trajectory),
      home: drone.home && placed(drone.home),
      yaw: drone.yaw?.map(([time, degrees]): YawSetpoint => [time, degrees + bearing]),
    })),
    fence: show.fence.map((part) => ({ ...part, points: part.points.map((at) => placed(at).slice(0, 2) as Vec2) })),
  };
}
