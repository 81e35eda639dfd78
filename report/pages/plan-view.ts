import type { World } from "../../planning/world/world.ts";
import { yawBetween } from "../../shared/geometry/angle.ts";
import { boundsOf, rectangle } from "../../shared/geometry/polygon.ts";
import { add, type Planar, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import { footprintBounds, heightRange, type Obstacle } from "../../shared/world/obstacle.ts";
import { html, type Markup, roundStep } from "./html.ts";

interface DrawnTrack {
  id: string;
  points: Vec3[];
  goal?: Vec3;
}

const WIDTH = 960;
const MAX_HEIGHT = 820;
const PADDING = 36;
/** Larger fleets are drawn without names, which would hide them. */
const MAX_LABELS = 30;
/** In all tracks together, which keeps the picture to about 2 MB. */
export const MAX_DRAWN_POINTS = 150_000;

/** The world and the tracks from above, north up, as an SVG that also stands alone. */
export function planView(world: World, tracks: DrawnTrack[], noFlyZones: Obstacle[] = world.noFlyZones): Markup {
  const subjects = tracks.flatMap(({ points, goal }) => (goal ? [...points, goal] : points));
  const scenery =
    world.enclosures.length > 0
      ? world.enclosures[0]
      : [...world.threats, ...world.obstacles.flatMap((obstacle) => rectangle(footprintBounds(obstacle)))];
  const { minX, minY, maxX, maxY } = boundsOf([...subjects, ...scenery], 2);
  const scale = Math.min((WIDTH - 2 * PADDING) / (maxX - minX), (MAX_HEIGHT - 2 * PADDING) / (maxY - minY));
  const height = Math.round((maxY - minY) * scale + 2 * PADDING);
  const x = (point: Planar): number => Math.round(10 * (WIDTH / 2 + (point[0] - (minX + maxX) / 2) * scale)) / 10;
  const y = (point: Planar): number => Math.round(10 * (PADDING + (maxY - point[1]) * scale)) / 10;
  const corners = (points: Planar[]): string => points.map((point) => `${x(point)},${y(point)}`).join(" ");

  const highest = subjects.reduce((top, point) => Math.max(top, point[2]), 0);
  const solids = [...new Set([...noFlyZones, ...world.solids])].map((obstacle) => {
    const solid = obstacle.known === false ? "#6b8f5e" : heightRange(obstacle)[1] < highest ? "#dfe3e9" : "#aab2bf";
    const fill = noFlyZones.includes(obstacle) ? "#f6d5d1" : solid;
    return obstacle.type === "prism"
      ? html`<polygon points="${corners(obstacle.polygon)}" fill="${fill}" stroke="${fill}" stroke-width="0.5"/>`
      : html`<circle cx="${x(obstacle.center)}" cy="${y(obstacle.center)}" r="${Math.max(1, obstacle.radius * scale).toFixed(1)}" fill="${fill}"/>`;
  });
  const fences = world.enclosures.map(
    (polygon) => html`<polygon points="${corners(polygon)}" fill="none" stroke="#566171" stroke-dasharray="6 4"/>`,
  );
  const threats = world.threats.map(
    (
      threat,
    ) => html`<circle cx="${x(threat)}" cy="${y(threat)}" r="${(world.threatRadius * scale).toFixed(1)}" fill="#b42318" opacity="0.08"/>
<path d="M${x(threat) - 4},${y(threat) - 4}l8,8m0,-8l-8,8" stroke="#b42318" stroke-width="2"/>`,
  );

  const gates = world.gates.map(({ center, normal, outerRadius }, i) => {
    const ends = [-1, 1].map((side) => add(center, rotate([0, side * outerRadius, 0], yawBetween([0, 0], normal))));
    return html`<polyline points="${corners(ends)}" stroke="#d97706" stroke-width="4"/><text x="${x(ends[1]) + 5}" y="${y(ends[1]) - 5}" fill="#92400e">${i + 1}</text>`;
  });

  const isFew = tracks.length <= MAX_LABELS;
  const labelled: Vec3[] = [];
  /** Takes the room for a name beside a start, if that is still free. */
  const claimLabel = (start: Vec3, id: string): boolean =>
    !labelled.some(
      (other) => Math.abs(y(other) - y(start)) < 12 && Math.abs(x(other) - x(start)) < 7 * id.length + 10,
    ) && labelled.push(start) > 0;
  const stride = Math.ceil(subjects.length / MAX_DRAWN_POINTS);
  const lines = tracks.map(({ id, points: allPoints, goal }, i) => {
    const points = allPoints.filter((_, k) => k % stride === 0 || k === allPoints.length - 1);
    const [start] = points;
    return html`<g stroke="hsl(${Math.round((210 + i * 137.5) % 360)} 70% 38%)" fill="none"><title>${id}</title>
<polyline points="${corners(points)}" stroke-width="${isFew ? 1.6 : 0.6}" stroke-linejoin="round"/>
<circle cx="${x(start)}" cy="${y(start)}" r="${isFew ? 3.5 : 1.8}" fill="#fff"/>
${goal && html`<path d="M${x(goal)},${y(goal)}h0" stroke-width="${isFew ? 7 : 3}" stroke-linecap="square"/>`}
${isFew && claimLabel(start, id) && html`<text x="${x(start) - 7}" y="${y(start) + 4}" text-anchor="end" fill="#1c2430" stroke="#fff" stroke-width="3" paint-order="stroke">${id}</text>`}</g>`;
  });

  const bar = roundStep(160 / scale);
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" role="img" aria-label="Plan view" font-family="system-ui, sans-serif" font-size="12">
<rect width="100%" height="100%" fill="#fff"/>${solids}${threats}${fences}${gates}${lines}
<path d="M${PADDING},${height - 18}v5h${(bar * scale).toFixed(1)}v-5" fill="none" stroke="#1c2430"/><text x="${(PADDING + bar * scale + 6).toFixed(1)}" y="${height - 11}">${bar} m</text>
<text x="${WIDTH - PADDING}" y="${height - 11}" text-anchor="end" fill="#566171">North is up · ○ start · ■ goal · dashed: fence · pale: low obstacle · green: unknown · red: no-fly</text></svg>`;
}
