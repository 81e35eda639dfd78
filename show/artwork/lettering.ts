import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import type { Stroke } from "./dots.ts";

const ROUND = "10 01 05 16 36 45 41 30 10";
const BOWL = "00 06 36 45 44 33 03";

/** A single-stroke font, which takes the fewest drones. Each point is two digits, x and y, on a grid of 4 by 6. */
const GLYPHS: Record<string, string> = {
  A: "00 04 26 44 40,02 42",
  B: `${BOWL},33 42 41 30 00`,
  C: "45 36 16 05 01 10 30 41",
  D: "00 06 26 44 42 20 00",
  E: "46 06 00 40,03 33",
  F: "46 06 00,03 33",
  G: "45 36 16 05 01 10 30 41 43 23",
  H: "00 06,40 46,03 43",
  I: "06 26,16 10,00 20",
  J: "46 41 30 10 01",
  K: "00 06,46 13 40,03 13",
  L: "06 00 40",
  M: "00 06 33 66 60",
  N: "00 06 40 46",
  O: ROUND,
  P: BOWL,
  Q: `${ROUND},22 40`,
  R: `${BOWL},23 40`,
  S: "45 36 16 05 04 13 33 42 41 30 10 01",
  T: "06 46,26 20",
  U: "06 01 10 30 41 46",
  V: "06 20 46",
  W: "06 10 34 50 66",
  X: "00 46,06 40",
  Y: "06 23 46,23 20",
  Z: "06 46 00 40",
  0: "10 01 05 16 26 35 31 20 10",
  1: "05 16 10,00 20",
  2: "05 16 36 45 44 00 40",
  3: "05 16 36 45 44 33 42 41 30 10 01,23 33",
  4: "30 36 02 42",
  5: "46 06 04 34 43 41 30 10 01",
  6: "36 16 05 01 10 30 41 42 33 03",
  7: "06 46 10",
  8: "13 04 05 16 36 45 44 33 13 02 01 10 30 41 42 33",
  9: "10 30 41 45 36 16 05 04 13 43",
  "!": "06 02,00",
  "?": "05 16 36 45 44 23 22,20",
  ".": "00",
  ",": "11 00",
  ":": "01,04",
  "'": "06 04",
  "-": "03 33",
  "+": "03 43,21 25",
  "/": "00 36",
  "&": "40 14 15 26 35 02 01 10 20 42",
};
/** Combining marks, as x and y from the middle of a letter's foot. */
const ACCENTS: Record<string, number[][]> = {
  "\u0300": [[-0.6, 7.8, 0.4, 6.9]],
  "\u0301": [[-0.4, 6.9, 0.6, 7.8]],
  "\u0302": [[-1, 6.9, 0, 7.8, 1, 6.9]],
  "\u0303": [[-1.4, 7, -0.5, 7.7, 0.5, 7, 1.4, 7.7]],
  "\u0307": [[0, 7.3]],
  "\u0308": [
    [-1, 7.3],
    [1, 7.3],
  ],
  "\u030a": [[0, 6.7, 0.6, 7.3, 0, 7.9, -0.6, 7.3, 0, 6.7]],
  "\u030c": [[-1, 7.8, 0, 6.9, 1, 7.8]],
  "\u0327": [[0, 0, 0.5, -0.8, -0.5, -1.4]],
};
const [LETTER_GAP, SPACE, LINE_HEIGHT] = [1.6, 2.5, 8.5];

/** A letter's strokes with its accents, as x and y from its lower left corner. */
function glyphOf(letter: string): Vec2[][] {
  const [base, ...marks] = letter.normalize("NFD");
  if (!GLYPHS[base] || marks.some((mark) => !ACCENTS[mark]))
    throw new InputError(`has "${letter}", which the built-in letters lack. Draw the text in an SVG file.`);
  const strokes = GLYPHS[base]
    .split(",")
    .map((stroke) => stroke.split(" ").map(([x, y]): Vec2 => [Number(x), Number(y)]));
  const middle = widthOf(strokes) / 2;
  const accents = marks
    .flatMap((mark) => ACCENTS[mark])
    .map((xys) => xys.flatMap((x, i): Vec2[] => (i % 2 ? [] : [[middle + x, xys[i + 1]]])));
  return [...strokes, ...accents];
}

const widthOf = (glyph: Vec2[][]): number => Math.max(...glyph.flat().map(([x]) => x));

/** Capitals, upright in the x–z plane, with each line centred. */
export function lettering(text: string): Stroke[] {
  return text
    .toUpperCase()
    .normalize()
    .replaceAll("\u2019", "'")
    .split("\n")
    .flatMap((line, row) => {
      let pen = 0;
      const strokes = [...line.trim()].flatMap((letter) => {
        if (/\s/.test(letter)) {
          pen += SPACE;
          return [];
        }
        const glyph = glyphOf(letter).map((stroke) => stroke.map(([x, y]): Vec2 => [pen + x, y]));
        pen = widthOf(glyph) + LETTER_GAP;
        return glyph;
      });
      const left = -(pen - LETTER_GAP) / 2;
      return strokes.map((points) => ({ points: points.map(([x, y]): Vec3 => [left + x, 0, y - row * LINE_HEIGHT]) }));
    });
}
