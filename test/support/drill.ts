import { Coordinator } from "../../index.ts";
import { ClosestPair } from "../../shared/geometry/closest-pair.ts";
import { repeat } from "../../shared/runtime/clock.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { FleetPhysics } from "../../simulator/physics/fleet-physics.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { RadioLink } from "../../simulator/runtime/radio-link.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";

const STEP = 0.1;
const STILL = 0.1;
const copyOf = (value) => JSON.parse(JSON.stringify(value));

/** A store that takes 10 ms to write, can be away, and loses the writes of a coordinator that dies. */
function storeOn(clock) {
  const store = { accounts: new Map(), checkpoint: undefined, awaySince: Infinity, waiting: [], term: 0 };
  store.keep = (id, account, then) => {
    const { term } = store;
    const write = () => {
      if (term !== store.term) return;
      if (store.awaySince < Infinity) return void store.waiting.push(write);
      store.accounts.set(id, copyOf(account()));
      then();
    };
    clock.after(0.01, write);
  };
  store.setAway = (isAway) => {
    store.awaySince = isAway ? Math.min(store.awaySince, clock.now()) : Infinity;
    for (const write of store.waiting.splice(0)) write();
  };
  return store;
}

/**
 * A fleet of any size on virtual time, for an operator to stop. Its links can be cut, and with `hasStore` its
 * coordinator can crash and its store be away. Speeds and distances are the true ones.
 */
export function drillOf(
  scenario,
  { seed = 1, link = { latency: 0.05, jitter: 0.02, loss: 0.05 }, hasStore = false, isManual = false } = {},
) {
  const clock = new VirtualClock(1.8e9);
  const bus = new MemoryBus(clock);
  const physics = new FleetPhysics({ clock, origin: clock.now(), windAt: () => [0, 0, 0], mayLag: true });
  const ids = scenario.vehicles.map(({ id }) => id);
  const links = ids.map((id) => Object.assign(new RadioLink(bus, clock, seededRandom(seed, id)), { quality: link }));
  const vehicles = ids.map((id, i) => physics.add({ id, bus: links[i], clock }));
  const closest = new ClosestPair(ids.length);
  const points = Float64Array.from(scenario.vehicles.flatMap(({ position }) => position));
  const store = hasStore ? storeOn(clock) : undefined;
  const drill = {
    clock,
    bus,
    ids,
    links,
    store,
    coordinator: undefined,
    least: { distance: Infinity },
    /** Of every coordinator so far. */
    decisions: [],
    bodyOf: (index) => vehicles[index].body,
    agentOf: (index) => vehicles[index].agent,
    speeds: () => vehicles.map(({ body }) => (body ? Math.hypot(...body.velocity) : 0)),
    heights: () => vehicles.map(({ body }) => body?.position[2] ?? 0),
    wait(seconds) {
      for (let step = 0; step < Math.round(seconds / STEP); step++) {
        clock.advanceTo(clock.now() + STEP);
        physics.settle();
        for (const [i, { body }] of vehicles.entries()) if (body) points.set(body.position, 3 * i);
        closest.update(points);
        if (closest.distance < drill.least.distance)
          drill.least = { distance: closest.distance, ids: closest.pair.map((i) => ids[i]), time: clock.now() - 1.8e9 };
      }
    },
    /** The seconds until `isSo`, or Infinity if that takes longer than `limit`. */
    timeUntil(isSo, limit = 200) {
      const began = clock.now();
      while (!isSo()) {
        if (clock.now() > began + limit) return Infinity;
        drill.wait(STEP);
      }
      return clock.now() - began;
    },
    must(type, more = {}) {
      const objection = drill.command({ type, ...more });
      if (objection) throw new Error(objection);
    },
    command(command) {
      const objection = drill.coordinator.command(command);
      saveCheckpoint();
      return objection;
    },
    cut(index, seconds) {
      links[index].downUntil = clock.now() + seconds;
    },
    crash() {
      drill.coordinator.stop();
      drill.coordinator = undefined;
      store.term++;
    },
    start() {
      const backing = store && {
        keep: store.keep,
        isStoreAway: () => clock.now() > store.awaySince + 1,
        checkpoint: store.checkpoint && copyOf(store.checkpoint),
        accounts: new Map(store.accounts),
      };
      drill.coordinator = new Coordinator({ scenario, bus, clock, isManual, backing });
      drill.coordinator.subscribe(({ about, text, why }) => {
        if (about) drill.decisions.push({ time: clock.now() - 1.8e9, kind: about, text: text ?? why });
      });
    },
  };
  const saveCheckpoint = () => {
    if (store?.awaySince === Infinity && drill.coordinator) store.checkpoint = copyOf(drill.coordinator.checkpoint());
  };
  if (store) repeat(clock, 0.25, saveCheckpoint);
  drill.start();
  return drill;
}

/**
 * Gives a hold, and watches for `seconds`. `slowing` is when the last vehicle was 3 % slower than on the flight that it
 * had. `still` has, in order, when each came to rest for good.
 */
export function timeHold(drill, seconds, vehicles = undefined) {
  const began = drill.clock.now();
  const watched = vehicles?.map((id) => drill.ids.indexOf(id)) ?? [...drill.ids.keys()];
  const before = watched.map((index) => drill.agentOf(index).trajectoryAt(began));
  const slowing = watched.map(() => Infinity);
  const still = watched.map(() => 0);
  drill.must("hold", { vehicles });
  for (let elapsed = STEP; elapsed <= seconds + 1e-6; elapsed += STEP) {
    drill.wait(STEP);
    const now = drill.clock.now();
    const speeds = drill.speeds();
    for (const [k, index] of watched.entries()) {
      if (speeds[index] > STILL) still[k] = elapsed + STEP > seconds ? Infinity : elapsed + STEP;
      if (slowing[k] < Infinity) continue;
      const unheld = Math.hypot(...before[k].stateAt(now).velocity);
      if (speeds[index] <= STILL || speeds[index] < 0.97 * unheld) slowing[k] = elapsed;
    }
  }
  return { slowing: Math.max(...slowing), still: still.sort((a, b) => a - b) };
}

/** Gives `land` or `home`. `first` is when a vehicle that had come to rest began to descend, and `all` when all were down. */
export function timeDescent(drill, type, limit = 900) {
  const began = drill.clock.now();
  const hasStopped = new Set();
  const isDescending = (speed, index) => {
    if (speed <= 3 * STILL && drill.clock.now() > began + 2) hasStopped.add(index);
    return hasStopped.has(index) && drill.bodyOf(index).velocity[2] < -4 * STILL;
  };
  drill.must(type);
  const first = drill.timeUntil(() => drill.speeds().filter(isDescending).length > 0, 60);
  const isDown = () => drill.heights().every((height) => height < 0.05);
  const all = drill.timeUntil(isDown, limit) < Infinity ? drill.clock.now() - began : Infinity;
  return { first, all };
}

/** A block at 5 m spacing that flies 900 m east at 5 m/s, each a second behind the next. With `isCrossing`, every other row flies west. */
export function convoy(count, isCrossing = false) {
  const side = Math.ceil(Math.sqrt(count));
  const starts = Array.from({ length: count }, (_, i) => [5 * (i % side), 5 * Math.floor(i / side), 15]);
  const isWestward = (y) => isCrossing && y % 10 === 5;
  return {
    vehicles: starts.map((position, i) => ({ id: `v${i}`, position })),
    mission: [
      {
        goto: {
          goals: Object.fromEntries(starts.map(([x, y, z], i) => [`v${i}`, [x + (isWestward(y) ? -900 : 900), y, z]])),
        },
      },
    ],
  };
}

/** A globe that turns at about 2 m/s at its equator, then an upright wall. */
export function globeAndWall(drones, hold = 60) {
  const turn = Math.min(15, 110 / (0.75 * Math.sqrt(drones)));
  return {
    version: 1,
    drones,
    limits: { minDistance: 2, speed: 6, climb: 3, descent: 2.5, acceleration: 2.5, ceiling: 400 },
    scenes: [
      { formation: { sphere: {} }, hold, motion: { turn } },
      { formation: { grid: {} }, hold: 10 },
    ],
  };
}
