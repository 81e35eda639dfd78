import { seededRandom } from "../../shared/runtime/random.ts";

/** A character of ten strokes, each as quadratic curves: start, control, end, control, end and so on. */
const CHARACTER = [
  [2.2, 10, 1.8, 8.2, 0.4, 6.2],
  [1.6, 7.6, 1.6, 4, 1.6, 0],
  [3.4, 8.6, 6.4, 8.8, 9.6, 8.9],
  [6.4, 10, 6.2, 7.6, 3.4, 5.4],
  [6.5, 8.4, 7.6, 6.2, 9.9, 5.5],
  [4.6, 4.6, 4.7, 2.6, 4.6, 0.4],
  [4.6, 4.6, 6.4, 4.7, 8.4, 4.8, 8.5, 2.6, 8.3, 0, 7.9, 0.1, 7.3, 0.7],
  [4.7, 2.7, 6.4, 2.7, 8.3, 2.8],
  [4.7, 1.1, 5.6, 1.1, 6.9, 1.2],
  [5.8, 6.4, 6.4, 6.2, 6.8, 5.5],
];

/** As a pen gives it: 40 samples for each curve, each off by up to half of `noise`, in a picture 10 high. */
export function brushedCharacter(seed, noise = 0.06) {
  const random = seededRandom(seed, "pen");
  return CHARACTER.map((stroke) => {
    const count = 40 * ((stroke.length - 2) / 4);
    return Array.from({ length: count + 1 }, (_, i) => {
      const curve = Math.floor(Math.min(i, count - 1) / 40);
      const t = i / 40 - curve;
      const at = (k) => (1 - t) ** 2 * stroke[k] + 2 * t * (1 - t) * stroke[k + 2] + t * t * stroke[k + 4];
      return [0, 1].map((axis) => at(4 * curve + axis) + noise * (random() - 0.5));
    });
  });
}
