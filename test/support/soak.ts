import { between, seededRandom } from "../../shared/runtime/random.ts";
import { convoy, drillOf } from "./drill.ts";
import { circleSwap, openWedge, scenarioOf, shuffle } from "./scenarios.ts";
import { briskDesign, showScenario } from "./show-flights.ts";

/** Seconds without a fault after which a hold must have stopped a vehicle, and a land or a home brought it down. */
const [TO_STOP, TO_LAND] = [15, 150];

const turning = (drones, formation) => ({
  ...briskDesign(drones),
  scenes: [
    { formation, hold: 25, motion: { turn: 25 } },
    { formation: { grid: {} }, hold: 3 },
  ],
});

/** Small fleets that fly close behind, across and round each other. */
export async function soakScenarios() {
  const documents = [convoy(4), convoy(6, true), circleSwap(5), shuffle(2, { seed: 3 }), openWedge(4)];
  const designs = [briskDesign(6, 25), turning(6, { circle: {} }), turning(8, { sphere: {} })];
  const shows = [];
  for (const design of designs) shows.push(await showScenario(design));
  return [...documents.map(scenarioOf), ...shows];
}

/**
 * Flies one scenario with commands at random moments, under loss, crashes, store outages and, if it `cutsLinks`, dead links, and then brings
 * it down. The judge keeps its own record of what was commanded, and looks only at true positions.
 */
export function soakRun(scenarios, seed, cutsLinks) {
  const random = seededRandom(seed, "soak");
  const pick = (items) => items[Math.floor(random() * items.length)];
  const scenario = scenarios[seed % scenarios.length];
  const link = { latency: between(random, 0.01, 0.08), jitter: 0.01, loss: pick([0.05, 0.05, 0.15, 0.25]) };
  const drill = drillOf(scenario, { seed, link, hasStore: true });
  const { clock, store, ids } = drill;
  const story = [];
  const tell = (text) => story.push(`${(clock.now() - 1.8e9).toFixed(1)} ${text}`);
  const told = { fleet: undefined, own: new Map() };
  let unstored = [];
  let faultsEnd = -Infinity;

  const command = (type, vehicles = undefined) => {
    const isAway = store.awaySince < Infinity;
    if (!drill.coordinator || (isAway && type === "resume") || drill.command({ type, vehicles })) return false;
    tell(`${type} ${vehicles ?? ""}`);
    if (isAway) unstored.push([type, vehicles]);
    if (vehicles) told.own.set(vehicles[0], type);
    else {
      told.fleet = type === "resume" ? undefined : type;
      const outranked = { hold: [], resume: ["hold"], home: ["hold"], land: ["hold", "home"] }[type];
      for (const [id, own] of told.own) if (outranked.includes(own)) told.own.delete(id);
    }
    return true;
  };
  const lasts = (what, seconds) => {
    tell(`${what} for ${seconds.toFixed(1)} s`);
    faultsEnd = Math.max(faultsEnd, clock.now() + seconds);
    return seconds;
  };
  const restart = () => {
    if (store.awaySince < Infinity) return void clock.after(lasts("no restart", 1), restart);
    drill.start();
    // The operator was warned that these were not stored.
    for (const [type, vehicles] of unstored.splice(0)) command(type, vehicles);
  };
  const faults = {
    cut() {
      if (!cutsLinks) return;
      const index = Math.floor(random() * ids.length);
      drill.cut(index, lasts(`${ids[index]} is cut off`, between(random, 0.5, 12)));
    },
    crash() {
      if (!drill.coordinator) return;
      drill.crash();
      clock.after(lasts("the server is down", between(random, 0.2, 5)), restart);
    },
    outage() {
      if (store.awaySince < Infinity) return;
      store.setAway(true);
      clock.after(lasts("the store is away", between(random, 1, 12)), () => {
        store.setAway(false);
        if (drill.coordinator) unstored = [];
      });
    },
  };
  // Faults come close before and after a command, where they hurt most.
  const round = (give) => {
    for (const [name, chance] of [
      ["cut", 0.5],
      ["cut", 0.15],
      ["crash", 0.25],
      ["outage", 0.15],
    ])
      if (random() < chance) clock.after(between(random, 0, 6), faults[name]);
    drill.wait(3);
    give();
    drill.wait(3);
  };
  const ignored = [];
  const judge = (type, seconds, isDone) => {
    const meant = [...ids.keys()].filter((index) => type.includes(told.own.get(ids[index]) ?? told.fleet));
    drill.timeUntil(() => clock.now() > faultsEnd && drill.coordinator);
    if (drill.timeUntil(() => meant.every(isDone), seconds) === Infinity)
      ignored.push(...meant.filter((index) => !isDone(index)).map((index) => `${ids[index]} ignores ${type}`));
  };
  const isStill = (index) => {
    const now = clock.now();
    const ahead = drill.agentOf(index).trajectoryAt(now);
    const speeds = [
      drill.speeds()[index],
      ...[2, 5, 10].map((later) => Math.hypot(...ahead.stateAt(now + later).velocity)),
    ];
    return Math.max(...speeds) < 0.1;
  };

  drill.timeUntil(() => drill.coordinator.state.phase === "running");
  drill.wait(between(random, 0, scenario.steps[0].kind === "show" ? 25 : 8));
  for (let rounds = 1 + Math.floor(3 * random()); rounds > 0; rounds--) {
    round(() => {
      if (told.fleet === "hold" && random() < 0.7) command("resume");
      else if (random() < 0.7) command("hold");
      else command(pick(["hold", "land", "home"]), [pick(ids)]);
    });
    if (random() < 0.4) judge(["hold"], TO_STOP, isStill);
  }
  const last = pick(["land", "home"]);
  round(() => command(last));
  if (random() < 0.15) round(() => command("hold"));
  if (told.fleet !== last) drill.timeUntil(() => command(last));
  if ([...told.own.values()].includes("hold")) throw new Error("A land or a home outranks a hold.");
  judge(["land", "home"], TO_LAND, (index) => drill.heights()[index] < 0.05 && isStill(index));

  const { least, decisions } = drill;
  return {
    isBreached: least.distance < scenario.rules.separation,
    isAlarmed: decisions.some(({ kind }) => kind === "separation-unproved"),
    ignored,
    story: [...story, ...decisions.map(({ time, text }) => `${time.toFixed(1)}   ${text}`)].sort(
      (a, b) => Number.parseFloat(a) - Number.parseFloat(b),
    ),
  };
}
