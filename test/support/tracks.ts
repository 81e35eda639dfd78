// Judges a run from its tracks.csv alone, by brute force, sharing no code with the product.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function inScratchFolder(action) {
  const folder = mkdtempSync(join(tmpdir(), "volery-"));
  try {
    return await action(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Each vehicle's samples, as [x, y, z, t]. */
export function readTracks(folder) {
  const tracks = new Map();
  for (const row of readFileSync(join(folder, "tracks.csv"), "utf8").trim().split("\n").slice(1)) {
    const [time, id, x, y, z] = row.split(",");
    if (!tracks.has(id)) tracks.set(id, []);
    tracks.get(id).push([x, y, z, time].map(Number));
  }
  return tracks;
}

export const apart = (a, b) => Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);

export function leastSeparation(tracks) {
  const all = [...tracks.values()];
  let least = Infinity;
  for (let i = 0; i < all.length; i++) {
    for (let j = 0; j < i; j++)
      for (let k = 0; k < all[i].length; k++) least = Math.min(least, apart(all[i][k], all[j][k]));
  }
  return least;
}

/** When a track first comes within `radius` of a point, to a fraction of a sample. */
export function timeOfReaching(track, point, radius) {
  for (let k = 1; k < track.length; k++) {
    for (let part = 0; part < 20; part++) {
      const at = track[k - 1].map((value, axis) => value + ((track[k][axis] - value) * part) / 20);
      if (apart(at, point) <= radius) return at[3];
    }
  }
  return Number.NaN;
}

export const spreadOf = (values) => Math.max(...values) - Math.min(...values);

/** Ground speeds in m/s and turn rates in degrees a second, between samples. */
export function speedsAndTurnRates(track) {
  const steps = track.slice(1).map((to, k) => to.map((value, axis) => value - track[k][axis]));
  const turnRates = steps.slice(1).map(([x, y, , seconds], k) => {
    const [px, py] = steps[k];
    return (Math.abs(Math.atan2(px * y - py * x, px * x + py * y)) * 180) / Math.PI / seconds;
  });
  return { speeds: steps.map(([x, y, , seconds]) => Math.hypot(x, y) / seconds), turnRates };
}

/** The distance from a point to an obstacle as a scenario gives it, and 0 or less inside. */
export function distanceToObstacle([x, y, z], obstacle) {
  if (obstacle.type === "sphere") return apart([x, y, z], obstacle.center) - obstacle.radius;
  const above = Math.max(0, z - obstacle.height);
  if (obstacle.type === "cylinder")
    return Math.hypot(Math.max(0, Math.hypot(x - obstacle.center[0], y - obstacle.center[1]) - obstacle.radius), above);
  let winding = 0;
  let least = Infinity;
  for (const [i, [ax, ay]] of obstacle.polygon.entries()) {
    const [bx, by] = obstacle.polygon[(i + 1) % obstacle.polygon.length];
    winding += Math.atan2((ax - x) * (by - y) - (ay - y) * (bx - x), (ax - x) * (bx - x) + (ay - y) * (by - y));
    const share = Math.max(
      0,
      Math.min(1, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2)),
    );
    least = Math.min(least, Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y));
  }
  return Math.hypot(Math.abs(winding) > Math.PI ? 0 : least, above);
}

export function leastClearance(tracks, obstacles) {
  let least = Infinity;
  for (const point of [...tracks.values()].flat())
    for (const obstacle of obstacles) least = Math.min(least, distanceToObstacle(point, obstacle));
  return least;
}

/** The longest link in the shortest tree that joins the points: how far apart the group is at its loosest. */
function longestLink(points) {
  const waiting = points.slice(1).map((point) => ({ point, away: apart(point, points[0]) }));
  let longest = 0;
  while (waiting.length > 0) {
    const [nearest] = waiting.splice(
      waiting.reduce((best, { away }, i) => (away < waiting[best].away ? i : best), 0),
      1,
    );
    longest = Math.max(longest, nearest.away);
    for (const entry of waiting) entry.away = Math.min(entry.away, apart(entry.point, nearest.point));
  }
  return longest;
}

/** The same, at its worst over a flight, once a second. */
export function loosestMoment(tracks) {
  const all = [...tracks.values()];
  return Math.max(...all[0].flatMap((_, k) => (k % 10 ? [] : longestLink(all.map((track) => track[k])))));
}

/** Each follower's offset from the leader at sample k, as forward and left of the leader's own motion, and up. */
export function offsetsAt(leader, followers, k) {
  const yaw = Math.atan2(leader[k + 1][1] - leader[k - 1][1], leader[k + 1][0] - leader[k - 1][0]);
  return followers.map((track) => {
    const [x, y, z] = track[k].map((value, axis) => value - leader[k][axis]);
    return [x * Math.cos(yaw) + y * Math.sin(yaw), y * Math.cos(yaw) - x * Math.sin(yaw), z];
  });
}

/** The RMS distance from each follower to its nearest slot, over the samples at which the leader passes `isCounted`. */
export function slotError(tracks, slots, isCounted) {
  const [leader, ...followers] = tracks.values();
  const samples = [...leader.keys()].filter((k) => k > 0 && k < leader.length - 1 && isCounted(leader[k]));
  const errors = samples.flatMap((k) =>
    offsetsAt(leader, followers, k).map((offset) => Math.min(...slots.map((slot) => apart(offset, slot)))),
  );
  return { rms: Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length), samples };
}
