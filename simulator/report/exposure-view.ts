import type { Picture } from "../../server/drawing/picture.ts";
import { simplify } from "../../shared/geometry/simplify.ts";
import { rotate, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Exposure } from "../recording/exposure.ts";
import { html, type Markup } from "./html.ts";

const [WIDTH, MAX_HEIGHT, PADDING] = [960, 620, 50];

/** The long exposure, from straight in front of the picture, over a faint outline of what was meant. */
export function exposureView({ strokes, center, turn, width, height }: Picture, { streaks }: Exposure): Markup {
  const scale = Math.min((WIDTH - 2 * PADDING) / width, (MAX_HEIGHT - 2 * PADDING) / height);
  const tall = Math.round(height * scale + 2 * PADDING);
  const pathOf = (points: Vec3[]): string =>
    `M${[...simplify(points, 0.2 / scale), points[points.length - 1]].map((point) => {
      const [x, , z] = rotate(subtract(point, center), -turn);
      return `${(WIDTH / 2 + x * scale).toFixed(1)} ${(tall / 2 - z * scale).toFixed(1)}`;
    })}`;
  const lights = streaks.map(
    ({ points, color }) => html`<path d="${pathOf(points)}" stroke="rgb(${color.map(Math.round).join(" ")})"/>`,
  );
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${tall}" role="img" aria-label="Long exposure" fill="none" stroke-linecap="round" stroke-linejoin="round">
<rect width="100%" height="100%" fill="#070a12"/><path d="${strokes.map(({ points }) => pathOf(points)).join("")}" stroke="#566171" stroke-dasharray="2 5"/>
<g stroke-width="9" opacity="0.55" style="filter:blur(7px)">${lights}</g><g stroke-width="3">${lights}</g></svg>`;
}
