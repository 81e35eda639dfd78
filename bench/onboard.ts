import { parseScenario, runScenario } from "../dist/index.js";
import { Agent } from "../dist/vehicle-agent/agent.js";
import { Perception } from "../dist/vehicle-agent/mapping/perception.js";
import { LocalPlanner } from "../dist/vehicle-agent/planning/local-planner.js";
import { forestWedge, loneForest } from "../test/support/scenarios.ts";
import { row } from "./measure.ts";

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8];
const fly = (document) => runScenario(parseScenario(JSON.stringify({ version: 1, ...document })));
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** Calls `after` with the milliseconds that each call of a method took. */
function timeCalls(owner, method, after) {
  const original = owner.prototype[method];
  owner.prototype[method] = function (...args) {
    const began = performance.now();
    const result = original.apply(this, args);
    after(performance.now() - began);
    return result;
  };
}

export async function eventTriggering() {
  const [events, fixed] = [[], []];
  for (const seed of SEEDS) {
    events.push(await fly(loneForest(seed, 500)));
    fixed.push(await fly(loneForest(seed, 500, { replanRate: 5 })));
  }
  const mean = (reports, key) => total(reports.map(({ vehicles }) => vehicles[0][key])) / reports.length;
  const ratio = mean(fixed, "plans") / mean(events, "plans");
  const [sooner, later] = [events, fixed].map((reports) => mean(reports, "arrivalTime"));
  const allOk = [...events, ...fixed].every(({ ok }) => ok);
  const wins = events.filter(({ vehicles }, i) => vehicles[0].arrivalTime <= fixed[i].vehicles[0].arrivalTime).length;
  return [
    row(
      "Plans across 500 m of forest, on events and at 5 Hz",
      `${mean(events, "plans").toFixed(0)} against ${mean(fixed, "plans").toFixed(0)}, ${ratio.toFixed(1)} × fewer`,
      "10 × fewer",
      allOk && ratio >= 10,
    ),
    row(
      "Arrival, on events and at 5 Hz",
      `${sooner.toFixed(1)} s against ${later.toFixed(1)} s; no later in ${wins} of ${SEEDS.length} forests`,
      "no later",
      allOk && sooner <= later,
    ),
  ];
}

/** A cycle is all that an agent does from one scan to the next: mapping, checking, planning and talking. */
export async function planningCycle() {
  const [scans, plans] = [[], []];
  let busy = 0;
  for (const method of ["perceive", "tick", "receive"]) {
    timeCalls(Agent, method, (time) => {
      busy += time;
    });
  }
  timeCalls(Perception, "update", (time) => scans.push(time));
  timeCalls(LocalPlanner, "plan", (time) => plans.push(time));
  for (const seed of SEEDS) await fly(loneForest(seed, 500));
  const measured = `${(busy / scans.length).toFixed(2)} ms, of which mapping ${(total(scans) / scans.length).toFixed(2)}; a plan, when one is due, ${(total(plans) / plans.length).toFixed(2)} ms`;
  return [row("Planning cycle", measured, "under 1 ms", busy / scans.length < 1)];
}

/** What the process holds after a collection, at its most along the way, over what it held before there was a vehicle. */
export async function onboardMemory() {
  const held = () => {
    globalThis.gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return (heapUsed + arrayBuffers) / 2 ** 20;
  };
  const scenario = parseScenario(JSON.stringify({ version: 1, ...loneForest(1, 500) }));
  const before = held();
  let most = before;
  const { ok } = await runScenario(scenario, {
    onProgress: () => {
      most = Math.max(most, held());
    },
  });
  const measured = `${(most - before).toFixed(1)} MB, with the coordinator and the simulation`;
  return [row("One vehicle's map and planner, over 500 m", measured, "under 16 MB", ok && most - before < 16)];
}

/** Takes ten minutes, so it only runs when it is named. */
export async function forests() {
  const reports = [];
  for (let seed = 1; seed <= 100; seed++) reports.push(await fly(forestWedge(seed)));
  const failed = reports.filter(({ ok, warnings }) => !ok || warnings.length > 0).map(({ seed }) => seed);
  const closest = Math.min(...reports.map(({ minSeparation }) => minSeparation.distance));
  const nearest = Math.min(...reports.map(({ minClearance }) => minClearance));
  const measured = `${100 - failed.length} in formation at the goal${failed.length > 0 ? ` (not ${failed})` : ""}; closest pair ${closest.toFixed(2)} m, closest tree ${nearest.toFixed(2)} m`;
  return [
    row(
      "A wedge that loses its leader, in 100 forests",
      measured,
      "98, with no collision",
      failed.length <= 2 && closest >= 1.2 && nearest > 0.3,
    ),
  ];
}
