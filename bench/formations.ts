import { parseScenario, runScenario } from "../dist/index.js";
import { flockField, openWedge, SHAPES, wingFormation } from "../test/support/scenarios.ts";
import { inScratchFolder, loosestMoment, readTracks, slotError, speedsAndTurnRates } from "../test/support/tracks.ts";
import { row } from "./measure.ts";

const fly = (document) =>
  inScratchFolder(async (out) => ({
    report: await runScenario(parseScenario(JSON.stringify({ version: 1, ...document })), { out }),
    tracks: readTracks(out),
  }));

const wedge = (count, spacing) =>
  Array.from({ length: count }, (_, i) => SHAPES.wedge(i).map((value) => (value * spacing) / 3));

export async function stationKeeping() {
  const world = { wind: { mean: [2, 1, 0], gust: 1 } };
  const rotors = await fly({ ...openWedge(25), world });
  const { rms, samples } = slotError(
    rotors.tracks,
    wedge(25, 3),
    ([x, y]) => (x > 20 && x < 300) || (y > 100 && y < 380),
  );
  const slowest = Math.min(
    ...[...rotors.tracks.values()]
      .map(speedsAndTurnRates)
      .map(({ speeds }) => Math.min(...samples.map((k) => speeds[k]))),
  );
  const slots = wedge(5, 20);
  const [calm, windy] = [
    await fly(wingFormation(1)),
    await fly({
      ...wingFormation(1),
      world,
      mission: [{ formation: { shape: "wedge", spacing: 20, to: [3000, 0, 80] } }],
    }),
  ];
  const calmRms = slotError(calm.tracks, slots, ([x, y]) => x > 700 && y < 1490).rms;
  const windyRms = slotError(windy.tracks, slots, ([x]) => x > 700 && x < 2990).rms;
  return [
    row(
      "Slot error, 25 multirotors at 5 m/s",
      `${rms.toFixed(3)} m RMS; never under ${slowest.toFixed(2)} m/s`,
      "0.3 m",
      rotors.report.ok && rms < 0.3 && slowest > 4.5,
    ),
    row(
      "Slot error, 5 fixed-wings, round a corner in still air",
      `${calmRms.toFixed(2)} m RMS`,
      "2 m",
      calm.report.ok && calmRms < 2,
    ),
    row(
      "The same, on a straight course in wind",
      `${windyRms.toFixed(2)} m RMS`,
      "2 m",
      windy.report.ok && windyRms < 2,
    ),
  ];
}

export async function flockOf200() {
  const flights = [];
  for (const seed of [1, 2, 3, 4, 5, 6]) flights.push(await fly(flockField(seed, 200)));
  const loosest = Math.max(...flights.map(({ tracks }) => loosestMoment(tracks)));
  const closest = Math.min(...flights.map(({ report }) => report.minSeparation.distance));
  return [
    row(
      "A flock of 200 through 6 fields of pillars",
      `joined throughout by links of ${loosest.toFixed(1)} m at most; closest pair ${closest.toFixed(2)} m`,
      "one group, with links under 7.5 m",
      flights.every(({ report }) => report.ok) && loosest < 7.5,
    ),
  ];
}
