import { PNG } from "pngjs";
import { afterAll, expect, test } from "vitest";
import { dotsAlong } from "../../show/artwork/dots.ts";
import { svgOutlines } from "../../show/artwork/svg/outlines.ts";
import { launchChromium } from "../support/chromium.ts";
import { LOGOS } from "../support/logos.ts";

const SIZE = 300;
const MARGIN = 6;
const browser = await launchChromium();
afterAll(() => browser.close());

async function pictureOf(svg) {
  const page = await browser.newPage({ viewport: { width: SIZE + 2 * MARGIN, height: SIZE + 2 * MARGIN } });
  await page.setContent(
    `<body style="margin:${MARGIN}px"><img width="${SIZE}" src="data:image/svg+xml;base64,${btoa(svg)}">`,
  );
  const { data, width } = PNG.sync.read(await page.screenshot());
  return (x, y) => [0, 1, 2].map((k) => data[4 * ((y + MARGIN) * width + x + MARGIN) + k]);
}

const differs = (a, b) => a.some((level, k) => Math.abs(level - b[k]) > 30);
const NEAR = [-2, -1, 0, 1, 2].flatMap((dx) => [-2, -1, 0, 1, 2].map((dy) => [dx, dy]));

test.each(Object.entries(LOGOS))(
  "the outlines traced from an SVG with %s match Chromium's rendering",
  async (_, svg) => {
    const colorAt = await pictureOf(svg);
    const isEdge = (x, y) => differs(colorAt(x, y), colorAt(x + 1, y)) || differs(colorAt(x, y), colorAt(x, y + 1));
    const dots = dotsAlong(svgOutlines(svg), 2500).map(({ at: [x, , z], color }) => ({
      x: Math.round((x * SIZE) / 100),
      y: Math.round((-z * SIZE) / 100),
      color,
    }));
    const isOnEdgeInItsColor = ({ x, y, color }) =>
      NEAR.some(([dx, dy]) => isEdge(x + dx, y + dy)) &&
      NEAR.some(([dx, dy]) => !differs(colorAt(x + dx, y + dy), color));
    // The very tip of a corner is too thin to have a pixel of its colour.
    expect(dots.filter((dot) => !isOnEdgeInItsColor(dot)).length).toBeLessThan(0.005 * dots.length);

    const traced = new Set(dots.map(({ x, y }) => `${x},${y}`));
    const pixels = Array.from({ length: SIZE ** 2 }, (_, i) => [i % SIZE, Math.floor(i / SIZE)]);
    const edges = pixels.filter(([x, y]) => isEdge(x, y));
    expect(edges.length).toBeGreaterThan(300);
    expect(edges.filter(([x, y]) => !NEAR.some(([dx, dy]) => traced.has(`${x + dx},${y + dy}`)))).toEqual([]);
  },
);
