// A coordinator, MAVLink agents and test autopilots, all on virtual time.

import { Coordinator } from "../../index.ts";
import { measureRecording } from "../../report/recorded-flight.ts";
import { Recorder } from "../../server/service/recorder.ts";
import { repeat } from "../../shared/runtime/clock.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { MavlinkVehicle } from "../../vehicle-agent/mavlink/mavlink-vehicle.ts";
import { transcriptOf } from "./decisions.ts";
import { SHAPES, trips } from "./scenarios.ts";
import { siteScenario } from "./sites.ts";
import { TestAutopilot } from "./test-autopilot.ts";
import { apart } from "./tracks.ts";

export const REAL_TYPE = {
  multirotor: {
    kind: "multirotor",
    trackingError: 0.5,
    limits: { speed: 4, climb: 1.5, descent: 1.5, acceleration: 2 },
  },
};
export const dialectOf = (index) => (index % 2 ? "ardupilot" : "px4");

/** Five vehicles take off, fly east as a wedge, and land. */
export function realWedge(length = 60) {
  const slots = [0, 1, 2, 3, 4].map((i) => SHAPES.wedge(i).map((value) => (4 * value) / 3));
  const offsets = Object.fromEntries(slots.map((slot, i) => [`v${i}`, slot]).slice(1));
  return {
    vehicleTypes: REAL_TYPE,
    vehicles: slots.map((position, i) => ({ id: `v${i}`, position })),
    mission: [
      { formation: { leader: "v0", offsets, to: [length, 0, 5] } },
      { goto: { goals: Object.fromEntries(slots.map(([x, y], i) => [`v${i}`, [length + x, y, 0]])) } },
    ],
  };
}

export const closestOf = (autopilots) =>
  Math.min(...autopilots.flatMap((a, i) => autopilots.slice(0, i).map((b) => apart(a.position, b.position))));

/** The clock, the bus and the channel of one agent, which all go dead when it is killed. */
function agentProcess(clock, bus, autopilot, isCut) {
  let isAlive = true;
  const isLinked = () => isAlive && !isCut();
  const channel = {
    send: (bytes) => clock.after(0.005, () => autopilot.receive(bytes)),
    close: () => Object.assign(channel, { onBytes: undefined }),
  };
  autopilot.send = (bytes) => clock.after(0.005, () => channel.onBytes?.(bytes, channel.send));
  return {
    surroundings: {
      channel,
      clock: { now: () => clock.now(), after: (seconds, action) => clock.after(seconds, () => isAlive && action()) },
      bus: {
        publish: (subject, payload) => isLinked() && bus.publish(subject, payload),
        subscribe: (subject, receive) => bus.subscribe(subject, (...message) => isLinked() && receive(...message)),
      },
    },
    kill() {
      isAlive = false;
      channel.close();
    },
  };
}

export function realFleet(scenario, { loss = 0, seed = 1, dialect = undefined, setUp = (_index) => ({}) } = {}) {
  const clock = new VirtualClock(1000);
  const bus = new MemoryBus(clock);
  const autopilots = scenario.vehicles.map(
    ({ position }, i) =>
      new TestAutopilot({ dialect: dialect ?? dialectOf(i), system: i + 1, position, clock, loss, seed, ...setUp(i) }),
  );
  const coordinator = new Coordinator({ scenario, bus, clock });
  const recording = [];
  const store = { maxBytes: Infinity, write: async (_stream, _flight, bytes) => void recording.push(bytes) };
  const recorder = new Recorder({ store, withRetries: (write) => write() }, "flight", coordinator, () => true);
  const processes = [];
  const cutLinks = new Set();
  const fleet = {
    clock,
    autopilots,
    coordinator,
    news: [],
    least: Infinity,
    connect(index) {
      processes[index] = agentProcess(clock, bus, autopilots[index], () => cutLinks.has(index));
      return new MavlinkVehicle({
        id: scenario.vehicles[index].id,
        ...processes[index].surroundings,
        onNews: (line) => fleet.news.push(line),
      });
    },
    /** As SIGKILL: none of the agent's code runs again, not even its `stop`. */
    kill: (index) => processes[index].kill(),
    /** Starts a new agent, after killing the old one if that still runs. */
    restart(index) {
      fleet.kill(index);
      fleet.vehicles[index] = fleet.connect(index);
      return fleet.vehicles[index];
    },
    /** Drops all between one agent and NATS, in both directions. Its link to its autopilot stays. */
    cutLink: (index) => void cutLinks.add(index),
    restoreLink: (index) => void cutLinks.delete(index),
    /** The report that `volery ctl export` would give now. */
    async report() {
      await recorder.record();
      return measureRecording(scenario, recording).report;
    },
    run: (seconds) => clock.advanceTo(clock.now() + seconds),
    until(isSo, seconds = 200) {
      for (const deadline = clock.now() + seconds; !isSo(); fleet.run(0.05))
        if (clock.now() > deadline) throw new Error(`Never so: ${isSo}\n${transcriptOf(fleet.coordinator.state)}`);
    },
    launch() {
      fleet.until(
        () =>
          fleet.coordinator.command({ type: "authorise" }) === undefined &&
          fleet.coordinator.flight().directives.isManual,
        30,
      );
      fleet.until(() => fleet.coordinator.command({ type: "start", in: 0 }) === undefined, 5);
    },
    finish: () =>
      fleet.until(() => fleet.coordinator.flight().stage === "over" && autopilots.every(({ isArmed }) => !isArmed)),
    checkOf: (name, index = 0) => coordinator.checks()[index].checks.find((check) => check.name === name),
  };
  repeat(clock, 0.05, () => Object.assign(fleet, { least: Math.min(fleet.least, closestOf(autopilots)) }));
  repeat(clock, 0.2, () => void recorder.record());
  return Object.assign(fleet, { vehicles: autopilots.map((_, i) => fleet.connect(i)) });
}

/** Copters of the default type, which states no `trackingError`. They are ArduCopters, unless `options` says otherwise. */
export const defaultFleet = (document, options = {}) =>
  realFleet(siteScenario({ vehicleTypes: { multirotor: { kind: "multirotor" } }, ...document }), {
    dialect: "ardupilot",
    ...options,
  });

export function launched(document, options = {}) {
  const fleet = defaultFleet(document, options);
  fleet.launch();
  return fleet;
}

/** Each copter takes off to the first point of its leg. Then those that have a second fly to it. */
export function onLegs(...legs) {
  const { vehicles, mission } = trips(
    legs.map(([[x, y]]) => [x, y, 0]),
    legs.map(([from]) => from),
  );
  const goals = Object.fromEntries(legs.flatMap(([, to], i) => (to ? [[`v${i}`, to]] : [])));
  return launched({ vehicles, mission: [...mission, { goto: { goals } }] });
}
