// Fleets in which some agents fly a test autopilot over MAVLink, and others a simulated one.
import { expect, test } from "vitest";
import { Coordinator } from "../../index.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { MavlinkVehicle } from "../../vehicle-agent/mavlink/mavlink-vehicle.ts";
import { expectDecision } from "../support/decisions.ts";
import { trips } from "../support/scenarios.ts";
import { hostFleet } from "../support/show-flights.ts";
import { siteScenario } from "../support/sites.ts";
import { TestAutopilot } from "../support/test-autopilot.ts";

const row = (y, z) => [0, 12].map((x) => [x, y, z]);

function fleetOf(kinds, { preflight = {}, ...options } = {}) {
  const clock = new VirtualClock(1000);
  const bus = new MemoryBus(clock);
  const scenario = siteScenario({ preflight, ...trips(row(0, 0), row(60, 5)) });
  const coordinator = new Coordinator({ scenario, bus, clock, isLive: true, ...options });
  const stops = [];
  const fleet = {
    coordinator,
    autopilots: [],
    wait: (seconds) => clock.advanceTo(clock.now() + seconds),
    command: (type, more = {}) => coordinator.command({ type, ...more }),
    /** Starts an agent of this kind, in place of any earlier one. */
    connect(index, kind) {
      const { id, position } = scenario.vehicles[index];
      stops[index]?.();
      if (kind === "simulated") {
        stops[index] = hostFleet([id], clock, () => bus).stop;
        return;
      }
      const autopilot = new TestAutopilot({ dialect: "ardupilot", system: 1, position, clock });
      const channel = { send: (bytes) => clock.after(0.005, () => autopilot.receive(bytes)), close: () => undefined };
      autopilot.send = (bytes) => clock.after(0.005, () => channel.onBytes?.(bytes, channel.send));
      const vehicle = new MavlinkVehicle({ id, bus, clock, channel });
      fleet.autopilots[index] = autopilot;
      stops[index] = () => vehicle.stop();
    },
    start(seconds) {
      expect([fleet.command("authorise"), fleet.command("start", { in: seconds })]).toEqual([undefined, undefined]);
    },
  };
  for (const [index, kind] of kinds.entries()) fleet.connect(index, kind);
  fleet.wait(10);
  return fleet;
}

test("a fleet that is all simulated starts by itself, and a live server says what it is", () => {
  const { coordinator } = fleetOf(["simulated", "simulated"]);
  expect(coordinator.flight()).toMatchObject({ stage: "flying", autopilots: { real: 0, simulated: ["v0", "v1"] } });
  expect(coordinator.checks()).toMatchObject([{ simulated: true }, { simulated: true }]);
  expect(fleetOf(["simulated", "simulated"], { isLive: false }).coordinator.flight().autopilots).toBeUndefined();
});

test("a mix does not start, by itself or by command, until the simulated vehicle is excluded", () => {
  const fleet = fleetOf(["real", "simulated"]);
  expect(fleet.coordinator.flight()).toMatchObject({ stage: "loaded", autopilots: { real: 1, simulated: ["v1"] } });
  expect(fleet.command("authorise")).toMatch(/v1, autopilot: simulated, while v0 is real/);
  fleet.command("exclude", { vehicles: ["v1"] });
  fleet.wait(1);
  fleet.start(0);
  fleet.wait(12);
  expect(fleet.autopilots[0].position[2]).toBeGreaterThan(1);
  expect(fleet.command("resume", { vehicles: ["v1"] })).toMatch(/real and simulated vehicles would fly together/);
});

test("a mix flies if the scenario allows it", () => {
  const fleet = fleetOf(["real", "simulated"], { preflight: { mixed: true } });
  fleet.start(0);
  fleet.wait(15);
  for (const { position } of fleet.coordinator.vehicles()) expect(position[2]).toBeGreaterThan(1);
});

test.each([
  ["real", "simulated"],
  ["simulated", "real"],
])("a %s vehicle that comes back %s in the countdown withdraws the authorisation", (was, is) => {
  const fleet = fleetOf([was, was], { isManual: true });
  fleet.start(30);
  fleet.connect(1, is);
  fleet.wait(35);
  expect(fleet.coordinator.flight()).toMatchObject({ stage: "loaded", autopilots: { real: 1 } });
  expectDecision(fleet.coordinator.state, "real-vehicle", { vehicle: "v1", text: /authorisation is withdrawn/ });
  expect(fleet.command("authorise")).toMatch(/autopilot: simulated/);
  fleet.connect(1, was);
  fleet.wait(10);
  expect(fleet.command("authorise")).toBeUndefined();
});

test("a simulated agent that takes the place of a real one in the air is not admitted", () => {
  const fleet = fleetOf(["real", "real"]);
  fleet.start(0);
  fleet.wait(12);
  fleet.command("hold");
  fleet.wait(10);
  fleet.connect(1, "simulated");
  fleet.wait(5);
  fleet.command("resume");
  fleet.wait(40);
  const [flown, left] = fleet.coordinator.vehicles();
  expect(flown.position[1]).toBeCloseTo(60, 0);
  expect(left.status).toBe("lost");
  expect(fleet.coordinator.flight().stage).not.toBe("over");
});

test("a real vehicle that takes the place of a simulated one after the start never arms", () => {
  const fleet = fleetOf(["simulated", "simulated"], { isManual: true });
  fleet.start(0);
  fleet.command("hold");
  fleet.wait(3);
  fleet.connect(1, "real");
  fleet.wait(10);
  fleet.command("resume");
  fleet.wait(40);
  expectDecision(fleet.coordinator.state, "withdrawn", { vehicle: "v1", text: /joined with a real autopilot/ });
  expect(fleet.coordinator.vehicles()[0].position[1]).toBeCloseTo(60, 0);
  expect(fleet.autopilots[1].log).toEqual([]);
  expect(fleet.command("resume", { vehicles: ["v1"] })).toMatch(/would fly together/);
});
