// Flies the acceptance scenarios, and judges each from its tracks.csv rather than from its report.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseScenario, runScenario } from "../../index.ts";
import { loadScenarioOrShow } from "../../loader/scenario-files.ts";
import { scenarioLoader } from "../../missions/built-in.ts";
import { circleSwap } from "../support/scenarios.ts";
import {
  apart,
  inScratchFolder,
  leastClearance,
  leastSeparation,
  readTracks,
  speedsAndTurnRates,
  spreadOf,
  timeOfReaching,
} from "../support/tracks.ts";
import { record } from "./checks.ts";

export function flyFile(file, change = (document) => document, rate = 10) {
  const document = change(JSON.parse(readFileSync(file, "utf8")));
  return inScratchFolder(async (out) => {
    const report = await runScenario(parseScenario(JSON.stringify(document), file), { out, rate });
    const digest = createHash("sha256")
      .update(readFileSync(join(out, "tracks.csv")))
      .digest("hex");
    return { document, report, digest, tracks: readTracks(out) };
  });
}

const goalsOf = ({ mission }) => Object.entries(Object.values(mission[0])[0].goals);
const spreadAt = ({ document, tracks }, radius) =>
  spreadOf(goalsOf(document).map(([id, goal]) => timeOfReaching(tracks.get(id), goal, radius)));
const isApart = ({ document, report, tracks }) => report.ok && leastSeparation(tracks) >= (document.separation ?? 1.5);

function distanceToBuildings(tracks, mapFile, cell) {
  const rows = readFileSync(mapFile, "utf8").trim().split(/\r?\n/).slice(4).reverse();
  let least = cell;
  for (const [x, y] of [...tracks.values()].flat()) {
    for (const row of [-1, 0, 1].map((step) => Math.floor(y / cell) + step)) {
      for (const column of [-1, 0, 1].map((step) => Math.floor(x / cell) + step)) {
        const gap = (value, index) => Math.max(0, index * cell - value, value - (index + 1) * cell);
        if (!/[.G]/.test(rows[row]?.[column] ?? "@")) least = Math.min(least, Math.hypot(gap(x, column), gap(y, row)));
      }
    }
  }
  return least;
}

export async function checkBerlin(file) {
  const flight = await flyFile(file, undefined, 50);
  const { map } = flight.document.world;
  const clearance = distanceToBuildings(flight.tracks, join(dirname(file), map.file), map.cell);
  const spread = spreadAt(flight, 0.5);
  const passed = isApart(flight) && clearance > flight.document.vehicleTypes.quad.radius && spread <= 1;
  record(
    "Berlin rendezvous",
    passed,
    `${clearance.toFixed(2)} m from any building, arrivals within ${spread.toFixed(2)} s`,
  );
}

export async function checkFixedWing(file) {
  const flight = await flyFile(file);
  const { limits, radius } = flight.document.vehicleTypes.wing;
  const measured = [...flight.tracks.values()].map(speedsAndTurnRates);
  const speeds = measured.flatMap((one) => one.speeds);
  const [slowest, fastest, turnRate] = [
    Math.min(...speeds),
    Math.max(...speeds),
    Math.max(...measured.flatMap((one) => one.turnRates)),
  ];
  const spread = spreadAt(flight, 1);
  const isInside = slowest >= limits.minSpeed && fastest <= limits.speed && turnRate <= limits.turnRate;
  const passed =
    isApart(flight) &&
    isInside &&
    spread <= 0.5 &&
    leastClearance(flight.tracks, flight.document.world.obstacles) > radius;
  record(
    "Fixed-wing rendezvous",
    passed,
    `arrivals within ${spread.toFixed(2)} s, ${slowest.toFixed(1)} to ${fastest.toFixed(1)} m/s, at most ${turnRate.toFixed(1)}°/s`,
  );
}

export async function checkCircleSwap(file) {
  const variants = {
    "as given": undefined,
    "as given, again": undefined,
    "seed 2": (document) => ({ ...document, seed: 2 }),
    "seed 3, 30 % loss": (document) => ({ ...document, seed: 3, link: { ...document.link, loss: 0.3 } }),
    "61 vehicles, 30 % loss": () => ({ version: 1, ...circleSwap(61, { seed: 4, loss: 0.3 }) }),
    "300 vehicles, 30 % loss": () => ({ version: 1, ...circleSwap(300, { seed: 5, loss: 0.3 }) }),
  };
  const digests = [];
  for (const [name, change] of Object.entries(variants)) {
    const flight = await flyFile(file, change);
    const { document, tracks, report } = flight;
    const arrived = goalsOf(document).filter(([id, goal]) => apart(tracks.get(id).at(-1), goal) < 0.1).length;
    const figures = `${arrived} of ${tracks.size} arrived in ${report.duration.toFixed(1)} s, closest pair ${report.minSeparation.distance.toFixed(2)} m`;
    record(`Circle swap, ${name}`, isApart(flight) && arrived === tracks.size, figures);
    digests.push(flight.digest);
  }
  record(
    "One seed, the same tracks",
    digests[0] === digests[1] && digests[0] !== digests[2],
    `SHA-256 ${digests[0].slice(0, 12)} and ${digests[1].slice(0, 12)}`,
  );
}

export async function checkCrowd(file) {
  const flight = await flyFile(file, undefined, 2);
  const { document, tracks, report } = flight;
  const arrived = goalsOf(document).filter(([id, goal]) => apart(tracks.get(id).at(-1), goal) < 0.1).length;
  const figures = `${arrived} of ${tracks.size} arrived in ${report.duration.toFixed(1)} s, closest pair ${report.minSeparation.distance.toFixed(2)} m`;
  record("Crowd", isApart(flight) && arrived === tracks.size && report.duration <= 150, figures);
}

export async function checkForestWedge(file) {
  const flight = await flyFile(file, undefined, 50);
  const { document, tracks } = flight;
  const { offsets, to } = document.mission[0].formation;
  const lost = document.events.map(({ fail }) => fail);
  const ends = [...tracks].filter(([id]) => !lost.includes(id)).map(([, track]) => track.at(-1));
  // The forest runs east, so forward and left are x and y.
  const slots = [[0, 0, 0], ...Object.values(offsets)].map((slot) => slot.map((value, axis) => value + to[axis]));
  const inSlots = slots.filter((slot) => ends.some((end) => apart(end, slot) < 0.15)).length;
  const clearance = leastClearance(tracks, document.world.obstacles);
  record(
    "Forest wedge",
    isApart(flight) && inSlots === ends.length && clearance > Object.values(document.vehicleTypes)[0].radius,
    `${inSlots} of ${ends.length} survivors in slots at the goal, closest tree ${clearance.toFixed(2)} m, closest pair ${leastSeparation(tracks).toFixed(2)} m`,
  );
}

export function checkShowFlight(file) {
  return inScratchFolder(async (out) => {
    const { ok, warnings, vehicles } = await runScenario(loadScenarioOrShow(scenarioLoader, file), { out });
    const tracks = readTracks(out);
    const least = leastSeparation(tracks);
    const areDown = [...tracks.values()].every((track) => track.at(-1)[2] === 0 && track.some(([, , z]) => z > 5));
    const passed = ok && warnings.length === 0 && areDown && least > 1.7;
    record("demo-40.skyc, flown", passed, `${vehicles.length} drones, closest pair ${least.toFixed(2)} m`);
  });
}
