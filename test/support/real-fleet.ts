// A coordinator, MAVLink agents and test autopilots, all on virtual time.
import { Coordinator } from "../../index.ts";
import { repeat } from "../../shared/runtime/clock.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { MavlinkVehicle } from "../../vehicle-agent/mavlink/mavlink-vehicle.ts";
import { SHAPES } from "./scenarios.ts";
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

export function realFleet(scenario, { loss = 0, seed = 1, dialect = undefined, setUp = (_index) => ({}) } = {}) {
  const clock = new VirtualClock(1000);
  const bus = new MemoryBus(clock);
  const autopilots = scenario.vehicles.map(
    ({ position }, i) =>
      new TestAutopilot({ dialect: dialect ?? dialectOf(i), system: i + 1, position, clock, loss, seed, ...setUp(i) }),
  );
  const fleet = {
    clock,
    autopilots,
    coordinator: new Coordinator({ scenario, bus, clock }),
    news: [],
    least: Infinity,
    connect(index) {
      const channel = {
        send: (bytes) => clock.after(0.005, () => autopilots[index].receive(bytes)),
        close: () => Object.assign(channel, { onBytes: undefined }),
      };
      autopilots[index].send = (bytes) => clock.after(0.005, () => channel.onBytes?.(bytes, channel.send));
      return new MavlinkVehicle({
        id: scenario.vehicles[index].id,
        bus,
        clock,
        channel,
        onNews: (line) => fleet.news.push(line),
      });
    },
    run: (seconds) => clock.advanceTo(clock.now() + seconds),
    until(isSo, seconds = 200) {
      for (const deadline = clock.now() + seconds; !isSo(); fleet.run(0.05))
        if (clock.now() > deadline) throw new Error(`Never so: ${isSo}\n${fleet.decisions()}`);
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
    decisions: () => fleet.coordinator.state.decisions.map(({ text }) => text).join("\n"),
  };
  repeat(clock, 0.05, () => Object.assign(fleet, { least: Math.min(fleet.least, closestOf(autopilots)) }));
  return Object.assign(fleet, { vehicles: autopilots.map((_, i) => fleet.connect(i)) });
}
