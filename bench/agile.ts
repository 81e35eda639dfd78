import { parseScenario, runScenario } from "../dist/index.js";
import { fenceOf } from "../dist/planning/world/world.js";
import { seededRandom } from "../dist/shared/runtime/random.js";
import { AgileSteering } from "../dist/shared/steering/agile-steering.js";
import { FreeSpace } from "../dist/shared/steering/free-space.js";
import { MAX_SAMPLES, MotionTree } from "../dist/shared/steering/motion-tree.js";
import { trajectoryOf } from "../dist/shared/steering/steering.js";
import { agileMap, deadEnd } from "../test/support/agile-maps.ts";
import { apart, inScratchFolder, leastClearance, readTracks } from "../test/support/tracks.ts";
import { DubinsSteering } from "./dubins-steering.ts";
import { milliseconds, row } from "./measure.ts";

const SEEDS = Array.from({ length: 1000 }, (_, i) => i + 1);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const scenarioOf = (document) => parseScenario(JSON.stringify({ version: 1, ...document }));

/** With its start for its goal, so that a map with no way across counts against the tree and is not refused. */
const unflown = (document) =>
  scenarioOf({ ...document, mission: [{ goto: { goals: { v0: document.vehicles[0].position } } }] });

/** From the bare obstacles to the first trajectory that ends at the goal. */
function solve(document, seed, SteeringFunction, isAtRest) {
  const { world, vehicles } = unflown(document);
  const [vehicle] = vehicles;
  const pose = { position: vehicle.position, heading: [1, 0, 0], turnRate: 0, climb: 0 };
  let flight = null;
  const time = milliseconds(() => {
    const random = seededRandom(seed);
    const space = new FreeSpace(world.solids, fenceOf(world), vehicle);
    const goal = document.mission[0].goto.goals.v0;
    const tree = new MotionTree(new SteeringFunction(vehicle.type, random), space, { pose, isAtRest }, 0, goal, random);
    tree.grow(MAX_SAMPLES, true);
    flight =
      tree.arrival &&
      trajectoryOf(
        tree.branchTo(tree.arrival).flatMap(({ motions }) => motions),
        0,
      );
  });
  if (!flight) return { time };
  const points = Array.from({ length: 501 }, (_, i) => flight.positionAt((flight.end * i) / 500));
  return { time, length: points.reduce((sum, point, i) => sum + apart(point, points[i - 1] ?? point), 0) };
}

function summary(results) {
  const lengths = results.flatMap(({ length }) => length ?? []);
  const times = results.map(({ time }) => time);
  const [time, length] = [mean(times), mean(lengths)];
  const text = `${lengths.length} of ${results.length} solved, mean ${time.toFixed(1)} ms, slowest ${Math.max(...times).toFixed(0)} ms, mean path ${length.toFixed(1)} m`;
  return { solved: lengths.length, time, length, text };
}

export function agilePlanning() {
  const { solved, time, text } = summary(SEEDS.map((seed) => solve(agileMap(seed), seed, AgileSteering, true)));
  return [
    row("An agile fixed-wing's tree, on maps of 50 obstacles", text, "99 %, under 15 ms", solved >= 990 && time < 15),
  ];
}

/** It starts in cruise toward the shut end of a corridor that is just wide enough to turn round in. */
export function deadEnds() {
  const [ours, dubins] = [AgileSteering, DubinsSteering].map((SteeringFunction) =>
    summary(SEEDS.map((seed) => solve(deadEnd(12), seed, SteeringFunction, false))),
  );
  return [
    row("Out of a dead end by the manoeuvre space", ours.text, "shorter", ours.length < dubins.length),
    row("The same by Dubins curves", dubins.text),
  ];
}

export async function agileFlights() {
  const flights = [];
  for (const seed of SEEDS) {
    const document = agileMap(seed);
    let scenario = null;
    try {
      scenario = scenarioOf(document);
    } catch (error) {
      if (!error.message.includes("unreachable")) throw error;
      continue;
    }
    await inScratchFolder(async (out) => {
      const { ok, warnings, vehicles } = await runScenario(scenario, { out });
      const clearance = leastClearance(readTracks(out), document.world.obstacles);
      flights.push({ ok, clearance, isWarned: warnings.length > 0, error: vehicles[0].trackingError });
    });
  }
  const passed = flights.filter(({ ok }) => ok).length;
  const closest = Math.min(...flights.map(({ clearance }) => clearance));
  const error = Math.max(...flights.map((flight) => flight.error));
  const measured = `${passed} of ${SEEDS.length} pass, ${SEEDS.length - flights.length} refused, ${flights.filter(({ isWarned }) => isWarned).length} with a warning; nearest obstacle ${closest.toFixed(2)} m, largest tracking error ${error.toFixed(2)} m`;
  return [row("Those maps, flown", measured, "99 %, and none within half a span", passed >= 990 && closest > 0.43)];
}
