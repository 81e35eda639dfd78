// Seeded designs of tight figures under a low ceiling.
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { boxAround, closestTwo } from "../../show/artwork/dots.ts";
import { drawShape } from "../../show/design/shapes.ts";

/** The `count` points of a square or cubic lattice that score lowest. */
function lattice(count, isSolid, score) {
  const half = Math.ceil(isSolid ? 1.5 * Math.cbrt(count) : 2 * Math.sqrt(count));
  const steps = Array.from({ length: 2 * half + 1 }, (_, k) => k - half);
  const points = steps.flatMap((z) => (isSolid ? steps : [0]).flatMap((y) => steps.map((x) => [x, y, z])));
  return points.sort((a, b) => score(...a) - score(...b)).slice(0, count);
}

const shape = (kind, spec, count) => drawShape(kind, spec, count, undefined).map(({ at }) => at);

/** A character with thick strokes, filled. */
function glyph(count, random) {
  const text = "23578AEKMRSX"[Math.floor(12 * random())];
  const stroke = shape("text", { text, width: 1.6 * Math.sqrt(count) }, 80);
  return lattice(count, false, (x, _y, z) => Math.min(...stroke.map((at) => (at[0] - x) ** 2 + (at[2] - z) ** 2)));
}

function turned(points, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(([x, y, z]) => [x * cos - y * sin, x * sin + y * cos, z]);
}

const FLAT = {
  wall: (count, random) => shape("grid", { columns: Math.round(between(random, 0.8, 2) * Math.sqrt(count)) }, count),
  disc: (count) => lattice(count, false, (x, _y, z) => Math.hypot(x, z)),
  ring: (count) => lattice(count, false, (x, _y, z) => Math.abs(Math.hypot(x, z) - 0.7 * Math.sqrt(count))),
  diamond: (count) => lattice(count, false, (x, _y, z) => Math.abs(x) + 1.4 * Math.abs(z)),
  glyph,
  word: (count) => shape("text", { text: "HAPPY NEW YEAR".slice(0, Math.max(2, Math.ceil(count / 70))) }, count),
  carpet: (count) => shape("grid", { flat: true }, count),
};

const SOLID = {
  sphere: (count) => shape("sphere", {}, count),
  helix: (count) => shape("helix", { turns: 2, strands: Math.ceil(count / 60) }, count),
  ball: (count) => lattice(count, true, Math.hypot),
  cube: (count, random) =>
    turned(
      lattice(count, true, (...at) => Math.max(...at.map((value) => Math.abs(value - 0.1)))),
      7 * random(),
    ),
};

export const FIGURES = { ...FLAT, ...SOLID };

/** Figures whose closest pair is at 1.1 times the least distance, with the ceiling 1 m over the tallest. */
export function tightDesign(seed, drones = undefined, figures = 3) {
  const random = seededRandom(seed, "tight design");
  const count = drones ?? Math.round(between(random, 100, 1000));
  const kinds = Object.keys([FLAT, SOLID, FIGURES, FIGURES][seed % 4]);
  const scenes = Array.from({ length: figures }, () => {
    const [name] = kinds.splice(Math.floor(kinds.length * random()), 1);
    const drawn = FIGURES[name](count, random);
    const factor = 2.2 / closestTwo(drawn).apart;
    const { low, middle } = boxAround(drawn);
    const origin = [middle[0], middle[1], low[2]];
    const foot = [between(random, -5, 5), 0, between(random, 15, name === "carpet" ? 50 : 20)];
    const points = drawn.map((point) => point.map((value, axis) => factor * (value - origin[axis]) + foot[axis]));
    return { name, formation: { points }, hold: 1 };
  });
  const ceiling = boxAround(scenes.flatMap(({ formation }) => formation.points)).high[2] + 1;
  return { version: 1, drones: count, limits: { minDistance: 2, ceiling }, scenes };
}

/** A small design with awkward limits, pads and options. Every one can be flown. */
export function awkwardDesign(seed) {
  const random = seededRandom(seed, "awkward design");
  const pick = (...options) => options[Math.floor(random() * options.length)];
  const drones = pick(1, 2, 5, 12, 30, 60, 120);
  const [minDistance, downwash] = [pick(0.5, 2, 2, 3), pick(1, 1, 1, 2)];
  const floor = pick(undefined, undefined, 4 * minDistance);
  const scenes = Array.from({ length: pick(1, 2, 3, 4) }, () => {
    const name = pick("wall", "disc", "diamond", "carpet", "sphere", "ball", "cube");
    const count = pick(drones, drones, Math.ceil(random() * drones));
    const drawn = FIGURES[name](count, random);
    const factor = count > 1 ? (pick(1.001, 1.02, 1.1, 1.5) * minDistance) / closestTwo(drawn).apart : 1;
    const { low, middle } = boxAround(drawn);
    const [x, y, z] = [pick(0, 9), pick(0, 0, -6), pick(4, 8)].map((steps) => steps * minDistance);
    const points = drawn.map((at) => [
      factor * (at[0] - middle[0]) + x,
      factor * (at[1] - middle[1]) + y,
      factor * downwash * (at[2] - low[2]) + z + 3,
    ]);
    return { name, formation: { points }, hold: pick(0, 1) };
  });
  const isFlowing = random() < 0.3;
  for (const [k, scene] of scenes.entries()) {
    if (isFlowing && k > 0 && k < scenes.length - 1) Object.assign(scene, { passThrough: true, hold: 0 });
    if (random() < 0.15) scene.transition = 200;
  }
  const pads = Array.from({ length: drones }, (_, i) => [1.2 * (i % 9), 1.2 * Math.floor(i / 9), 3 * random()]);
  const launch = pick({}, {}, { spacing: minDistance }, { spacing: 0.6 * minDistance + 0.3 }, { pads });
  const stack = launch.pads ? (3 * minDistance ** 2) / 2 + 1 : 2.2;
  const { high } = boxAround(scenes.flatMap(({ formation }) => formation.points));
  const limits = {
    ...{ minDistance, downwash, floor, speed: pick(1, 6, 12), climb: pick(1, 3), descent: pick(0.5, 2) },
    ...{ acceleration: pick(0.5, 2, 4), jerk: pick(undefined, 1, 10) },
    ceiling: Math.max(high[2] + pick(0, 1, 30), launch.pads || launch.spacing ? stack * minDistance * downwash + 4 : 0),
  };
  return { version: 1, drones, limits, launch: { ...launch, return: pick("own", "own", "any") }, scenes };
}
