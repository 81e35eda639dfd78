import { parseScenario, runScenario } from "../dist/index.js";
import { paint } from "../dist/show/drawing/painting.js";
import { readPicture } from "../dist/show/drawing/picture.js";
import { brushedCharacter } from "../test/support/drawings.ts";
import { lap } from "../test/support/races.ts";
import { median, milliseconds, row } from "./measure.ts";

const SEEDS = Array.from({ length: 21 }, (_, i) => i + 1);
const LIMITS = { speed: 5, climb: 3, descent: 2, acceleration: 2, jerk: 4 };

/** From a pen's noisy samples to one drone's whole flight, with the dark moves between the strokes. */
export function character() {
  const [first, ...rest] = SEEDS.map((seed) => {
    const pen = brushedCharacter(seed);
    return milliseconds(() => paint(readPicture({ pen, center: [0, 0, 12], height: 10 }), 1, LIMITS, 2));
  });
  const measured = `median ${median(rest).toFixed(0)} ms, slowest ${Math.max(...rest).toFixed(0)} ms, first call ${first.toFixed(0)} ms`;
  return [row("A ten-stroke character", measured, "under 100 ms", Math.max(...rest) < 100)];
}

export async function races() {
  const [times, laps] = [[], []];
  for (const seed of SEEDS) {
    let scenario = null;
    times.push(milliseconds(() => (scenario = parseScenario(JSON.stringify({ version: 1, ...lap(seed) })))));
    const report = await runScenario(scenario);
    if (report.ok) laps.push(report.races[0].time);
  }
  const measured = `planned in a median of ${median(times).toFixed(0)} ms, slowest ${Math.max(...times).toFixed(0)} ms; ${laps.length} of ${SEEDS.length} flown clean, in a median of ${median(laps).toFixed(1)} s`;
  return [row("Laps of five tilted gates", measured, "under 2 s", Math.max(...times) < 2000)];
}
