// Measures a .skyc by sampling its keyframes. It shares no code with the planner or with the product's own check.
import AdmZip from "adm-zip";

const STEP = 0.05;

/** A function from a time to a drone's position. Asking for rising times is quickest. */
function playerOf({ points, takeoffTime = 0 }) {
  let next = 1;
  return (showTime) => {
    const time = showTime - takeoffTime;
    if (time <= points[0][0]) return points[0][1];
    if (time >= points.at(-1)[0]) return points.at(-1)[1];
    if (time < points[next - 1][0]) next = 1;
    while (points[next][0] < time) next++;
    const [[from, a], [until, d, inner]] = [points[next - 1], points[next]];
    const u = (time - from) / (until - from);
    const v = 1 - u;
    const [b, c] = inner;
    const along = (k) =>
      b ? v * v * (v * a[k] + 3 * u * b[k]) + u * u * (3 * v * c[k] + u * d[k]) : v * a[k] + u * d[k];
    return [along(0), along(1), along(2)];
  };
}

export function openSkyc(bytes) {
  const zip = new AdmZip(Buffer.from(bytes));
  const read = (path) => JSON.parse(zip.readAsText(path.replace(/^\.\/|#$/g, "")));
  const document = read("show.json");
  const tracks = document.swarm.drones.map(({ settings }) => read(settings.trajectory.$ref));
  const players = tracks.map(playerOf);
  return {
    document,
    duration: Math.max(...tracks.map(({ points, takeoffTime = 0 }) => takeoffTime + points.at(-1)[0])),
    cues: document.settings.cues.items.map(({ time }) => time),
    at: (time) => players.map((player) => player(time)),
  };
}

/** Calls `visit` with the positions at every step from `from` to `until`, and with those of the three steps before. */
export function forEachSample(show, from, until, visit) {
  const samples = [3, 2, 1].map((steps) => show.at(from - steps * STEP));
  for (let time = from; time < until + STEP; time += STEP) {
    samples.push(show.at(Math.min(time, until)));
    visit(samples[3], time, samples);
    samples.shift();
  }
}

/** Sweeps along a slanted line, on which no figure is edge-on. `order` is kept sorted from call to call. */
function closestAmong(points, order, isExempt, downwash, known) {
  const keys = points.map(([x, y, z]) => 0.72 * x + 0.46 * y + (0.51 * z) / downwash);
  order.sort((a, b) => keys[a] - keys[b]);
  let least = known ** 2;
  for (let i = 0; i < order.length; i++) {
    const a = points[order[i]];
    for (let j = i + 1; j < order.length && (keys[order[j]] - keys[order[i]]) ** 2 < least; j++) {
      const b = points[order[j]];
      const squared = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + ((a[2] - b[2]) / downwash) ** 2;
      if (squared < least && !isExempt(order[i], order[j])) least = squared;
    }
  }
  return Math.sqrt(least);
}

/** The extremes of a whole show. A pair is exempt while one drone is on a pad and the other straight above one. */
export function measure(show, downwash = 1) {
  const [starts, ends] = [show.at(0), show.at(show.duration)];
  const order = [...starts.keys()];
  const worst = { closest: 1e3, speed: 0, climb: 0, descent: 0, acceleration: 0, jerk: 0, top: 0, landingSpeed: 0 };
  forEachSample(show, 0, show.duration + 2 * STEP, (now, time, [first, second, third]) => {
    const pads = time < show.cues[0] ? starts : ends;
    const isOver = (i) => Math.hypot(now[i][0] - pads[i][0], now[i][1] - pads[i][1]) < 0.05;
    const isDown = (i) => now[i][2] - pads[i][2] < 0.05;
    const isExempt = (a, b) => isOver(a) && isOver(b) && (isDown(a) || isDown(b));
    worst.closest = closestAmong(now, order, isExempt, downwash, worst.closest);
    for (let i = 0; i < now.length; i++) {
      const [a, b, c, d] = [first[i], second[i], third[i], now[i]];
      const larger = (of) => Math.max(Math.sqrt(of(0) ** 2 + of(1) ** 2), Math.abs(of(2)));
      const rise = (d[2] - c[2]) / STEP;
      worst.speed = Math.max(worst.speed, Math.sqrt((d[0] - c[0]) ** 2 + (d[1] - c[1]) ** 2) / STEP);
      worst.climb = Math.max(worst.climb, rise);
      worst.descent = Math.max(worst.descent, -rise);
      worst.acceleration = Math.max(worst.acceleration, larger((k) => d[k] - 2 * c[k] + b[k]) / STEP ** 2);
      worst.jerk = Math.max(worst.jerk, larger((k) => d[k] - 3 * c[k] + 3 * b[k] - a[k]) / STEP ** 3);
      worst.top = Math.max(worst.top, d[2]);
      if (pads === ends && c[2] < ends[i][2] + 1) worst.landingSpeed = Math.max(worst.landingSpeed, -rise);
    }
  });
  const strays = starts.filter((start, i) => start.some((value, k) => Math.abs(value - ends[i][k]) > 1e-3)).length;
  return { ...worst, strays };
}

/** The names of the limits that the extremes break. */
export function breaches(
  worst,
  { minDistance = 2, speed = 6, climb = 3, descent = 2, acceleration = 2, ceiling = 120 },
) {
  const most = { speed, climb, descent, acceleration, top: ceiling };
  return [
    ...(worst.closest < minDistance - 1e-4 ? ["minDistance"] : []),
    ...Object.keys(most).filter((key) => worst[key] > most[key] + 1e-3),
  ];
}

/** The box that the drones are in from one time to another, as its lowest and its highest corner. */
export function boxFlown(show, from, until) {
  const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
  forEachSample(show, from, until, (points) => {
    for (const point of points)
      for (let k = 0; k < 3; k++) [low[k], high[k]] = [Math.min(low[k], point[k]), Math.max(high[k], point[k])];
  });
  return { low, high };
}

/** By axis, how far a move goes outside the box round its two ends. */
export function excursion(show, from, until) {
  const [flown, first, last] = [boxFlown(show, from, until), boxFlown(show, from, from), boxFlown(show, until, until)];
  return [0, 1, 2].map((k) =>
    Math.max(Math.min(first.low[k], last.low[k]) - flown.low[k], flown.high[k] - Math.max(first.high[k], last.high[k])),
  );
}

/** The least time in which some matching takes every drone to a place, by bisection over all the trip times. */
export function bottleneckBound(from, to, { speed = 6, climb = 3, descent = 2, acceleration = 2, jerk = 4 } = {}) {
  // This holds for moves that reach the full acceleration, as the longest ones do.
  const rise = acceleration / jerk;
  const timeFor = (length, top) =>
    length > top * (top / acceleration + rise)
      ? length / top + top / acceleration + rise
      : rise + Math.sqrt(rise * rise + (4 * length) / acceleration);
  const times = from.map((a) =>
    Float64Array.from(to, (b) =>
      Math.max(
        timeFor(Math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2), speed),
        timeFor(Math.abs(b[2] - a[2]), b[2] > a[2] ? climb : descent),
      ),
    ),
  );
  const canMatch = (limit) => {
    const owners = new Int32Array(to.length).fill(-1);
    const seen = new Uint8Array(to.length);
    const place = (i) => {
      const free = times[i].findIndex((time, j) => time <= limit && owners[j] < 0);
      const j =
        free >= 0 ? free : times[i].findIndex((time, k) => time <= limit && !seen[k] && ++seen[k] && place(owners[k]));
      if (j >= 0) owners[j] = i;
      return j >= 0;
    };
    let waiting = [...from.keys()];
    for (let count = Infinity; waiting.length > 0 && waiting.length < count; seen.fill(0)) {
      count = waiting.length;
      waiting = waiting.filter((i) => !place(i));
    }
    return waiting.length === 0;
  };
  let [low, high] = [0, Math.max(...times.map((row, i) => row[i]))];
  while (high - low > 2e-3 * high) {
    const middle = (low + high) / 2;
    if (canMatch(middle)) high = middle;
    else low = middle;
  }
  return low;
}
