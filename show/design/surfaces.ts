import { PNG } from "pngjs";
import { countOf, needMemory } from "../../io/input/memory.ts";
import { distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import type { Color } from "../../shared/show/lights.ts";
import { CANDIDATES_PER_DOT, type Dot, isLight } from "../artwork/dots.ts";

// Candidate points all over a picture or a mesh, from which a formation's dots are chosen.

const MAX_PIXELS = 40_000_000;
/** How far a pixel's levels must be from the background's, in all, to be part of the picture. */
const CONTRAST = 60;

/** Samples the opaque pixels or, if all are opaque, those that differ from the top left corner. */
export function imageCandidates(bytes: Buffer, count: number): Dot[] {
  if (bytes.length < 24 || bytes.toString("latin1", 1, 4) !== "PNG")
    throw new InputError("is not a PNG file. Save it as one or, if it is an SVG, write svg in place of image.");
  if (bytes.readUInt32BE(16) * bytes.readUInt32BE(20) > MAX_PIXELS)
    throw new InputError(`has more than ${MAX_PIXELS} pixels. Scale it down.`);
  let image: PNG;
  try {
    image = PNG.sync.read(bytes);
  } catch (error) {
    throw new InputError(`is a damaged PNG file: ${messageOf(error)}.`);
  }
  const { width, height, data } = image;
  const isCutOut = data.some((level, i) => i % 4 === 3 && level < 128);
  const isDrawn = (at: number): boolean =>
    isCutOut
      ? data[at + 3] >= 128
      : Math.abs(data[at] - data[0]) + Math.abs(data[at + 1] - data[1]) + Math.abs(data[at + 2] - data[2]) > CONTRAST;
  let area = 0;
  for (let at = 0; at < data.length; at += 4) if (isDrawn(at)) area++;
  const step = Math.max(
    Math.sqrt(area / (CANDIDATES_PER_DOT * count + 1000)),
    Math.sqrt((width * height) / MAX_PIXELS),
  );
  const dots: Dot[] = [];
  for (let y = step / 2; y < height && area > 0; y += step) {
    for (let x = step / 2; x < width; x += step) {
      const at = 4 * (Math.floor(y) * width + Math.floor(x));
      if (isDrawn(at)) dots.push({ at: [x, 0, -y], color: [data[at], data[at + 1], data[at + 2]] });
    }
  }
  return dots.some(({ color }) => color && isLight(color)) ? dots : dots.map(({ at }) => ({ at }));
}

/** An OBJ's faces, or its vertices if it has none. Its y is up, as is usual for the format. */
export function meshCandidates(text: string, count: number): Dot[] {
  needMemory("The mesh", 150 * countOf(text, "\n "));
  const vertices: Dot[] = [];
  const triangles: Dot[][] = [];
  for (const [i, line] of text.split("\n").entries()) {
    const [kind, ...words] = line.split("#")[0].trim().split(/\s+/);
    if (kind === "v") {
      const [x, y, z, ...levels] = words.map(Number);
      if (![x, y, z, ...levels].every(Number.isFinite))
        throw new InputError(`has a vertex that is not three numbers, on line ${i + 1}.`);
      const scale = levels.some((level) => level > 1) ? 1 : 255;
      vertices.push({
        at: [x, -z, y],
        color: levels.length >= 3 ? (levels.slice(0, 3).map((level) => scale * level) as Color) : undefined,
      });
    } else if (kind === "f") {
      const corners = words
        .map((word) => Number.parseInt(word, 10))
        .map((index) => (index ? vertices.at(index > 0 ? index - 1 : index) : undefined));
      if (corners.includes(undefined))
        throw new InputError(`has a face with a vertex that is not there, on line ${i + 1}.`);
      for (let k = 2; k < corners.length; k++) triangles.push([corners[0], corners[k - 1], corners[k]] as Dot[]);
    }
  }
  const longest = (corners: Dot[]): number =>
    Math.max(...corners.map(({ at }, i) => distance(at, corners[(i + 1) % 3].at)));
  const step = Math.sqrt(
    triangles.reduce((sum, corners) => sum + longest(corners) ** 2 / 2, 0) / (CANDIDATES_PER_DOT * count + 1000),
  );
  if (!(step > 0)) return vertices;
  const dots = triangles.flatMap((corners) => {
    const [a, b, c] = corners;
    const rows = Math.ceil(longest(corners) / step);
    return Array.from({ length: rows }, (_, i) => i + 1).flatMap((row) =>
      Array.from({ length: row + 1 }, (_, k) => {
        const blend = (first: Vec3, second: Vec3, third: Vec3): Vec3 =>
          lerp(first, lerp(second, third, k / row), row / rows);
        return {
          at: blend(a.at, b.at, c.at),
          color: a.color && b.color && c.color && blend(a.color, b.color, c.color),
        };
      }),
    );
  });
  return dots.sort((a, b) => a.at[2] - b.at[2]);
}
