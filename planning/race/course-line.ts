import { add, distance, lerp, norm, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { type Gate, gateCoordinates, gateReach, hoopDistance } from "../../shared/world/gate.ts";

/** Corners from the start to the finish, and which of them is the centre of each gate. */
export interface CourseLine {
  corners: Vec3[];
  gateCorners: number[];
}

function touches(gate: Gate, from: Vec3, to: Vec3, room: number): boolean {
  const steps = Math.ceil(Math.min(2000, distance(from, to) / 0.05));
  return Array.from({ length: steps + 1 }, (_, i) => lerp(from, to, i / steps)).some(
    (point) => hoopDistance(gate, point) < room,
  );
}

/**
 * The waypoints between a gate's centre and a point, on the side given by `sense`. There are none if the straight line
 * is clear. One on the gate's axis avoids the hoop, and a second beside it is added if the point is on the wrong side.
 */
function approachTo(gate: Gate, point: Vec3, sense: number, room: number): Vec3[] {
  const [along] = gateCoordinates(gate, point);
  if (sense * along > 0 && !touches(gate, gate.center, point, room)) return [];
  const onAxis = add(gate.center, scale(gate.normal, sense * (gate.length / 2 + 1)));
  if (sense * along > 0 && !touches(gate, onAxis, point, room)) return [onAxis];
  const offset = subtract(subtract(point, gate.center), scale(gate.normal, along));
  const [x, y] = gate.normal;
  const outward: Vec3 = norm(offset) > 0.01 ? offset : x * x + y * y > 1e-6 ? [-y, x, 0] : [1, 0, 0];
  return [onAxis, add(onAxis, scale(outward, (gateReach(gate) + 1) / norm(outward)))];
}

/**
 * The polyline through the gates, or the index of a leg that has no route. `route` gives the corners between two points
 * that keep clear of the world, or undefined.
 */
export function courseLine(
  start: Vec3,
  gates: Gate[],
  finish: Vec3,
  room: number,
  route: (from: Vec3, to: Vec3) => Vec3[] | undefined,
): CourseLine | number {
  const corners = [start];
  const gateCorners: number[] = [];
  const push = (points: Vec3[]): void => {
    for (const point of points) if (distance(point, corners[corners.length - 1]) > 1e-6) corners.push(point);
  };
  for (let leg = 0; leg <= gates.length; leg++) {
    const [behind, ahead] = [gates[leg - 1], gates[leg]] as (Gate | undefined)[];
    const ends = [behind?.center ?? start, ahead?.center ?? finish];
    const between = route(ends[0], ends[1]);
    if (!between) return leg;
    const exit = behind ? approachTo(behind, between[0] ?? ends[1], 1, room) : [];
    const entry = ahead ? approachTo(ahead, between.at(-1) ?? exit.at(-1) ?? ends[0], -1, room).reverse() : [];
    push([...exit, ...between, ...entry, ends[1]]);
    if (ahead) gateCorners.push(corners.length - 1);
  }
  return { corners, gateCorners };
}
