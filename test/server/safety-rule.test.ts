// Real agents and the real ledger, with a coordinator that gives reckless orders over a link that does its worst.
import { afterEach, expect, test, vi } from "vitest";
import { AirspaceIndex } from "../../planning/airspace/airspace-index.ts";
import { AirspaceLedger } from "../../server/airspace/airspace-ledger.ts";
import { FleetLink } from "../../server/fleet/fleet-link.ts";
import { distance } from "../../shared/geometry/vector.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { Agent } from "../../vehicle-agent/agent.ts";
import { Commitment } from "../../vehicle-agent/commitment.ts";
import { scenarioOf, shuffle } from "../support/scenarios.ts";

const SEEDS = Array.from({ length: 12 }, (_, i) => i + 1);
const scenario = scenarioOf({ ...shuffle(3, { spacing: 4, height: 4 }), lostLink: { landAfter: 5 } });
const { vehicles, rules, world } = scenario;
/** What the trajectories must keep, so that any tracking error within its bound leaves the separation. */
const LIMIT = rules.separation + 2 * vehicles[0].type.trackingError;

afterEach(() => vi.restoreAllMocks());

/** Drops, delays, repeats and so reorders messages, and now and then goes deaf or mute for a long time. */
function hostileLink(bus, clock, random) {
  const outages = { up: -Infinity, down: -Infinity };
  const carry = (direction, deliver) => {
    if (random() < 0.002) outages[direction] = clock.now() + between(random, 2, 30);
    if (clock.now() < outages[direction] || random() < 0.25) return;
    do clock.after(random() < 0.1 ? between(random, 0, 6) : between(random, 0, 0.3), deliver);
    while (random() < 0.25);
  };
  return {
    publish: (subject, payload) => carry("up", () => bus.publish(subject, payload)),
    subscribe: (subject, receive) =>
      bus.subscribe(subject, (payload) => carry("down", () => receive(payload, subject))),
  };
}

function flyRecklessly(seed) {
  const random = seededRandom(seed);
  // Unix times, which have the coarse rounding of a live flight.
  const began = 1.8e9;
  const clock = new VirtualClock(began);
  const bus = new MemoryBus(clock);
  const fleet = vehicles.map(({ id, position }) => {
    const skew = between(random, -rules.clockError, rules.clockError);
    const ownClock = { now: () => clock.now() + skew, after: (seconds, action) => clock.after(seconds, action) };
    const autopilot = { kind: "multirotor", time: began, position, velocity: [0, 0, 0] };
    return {
      autopilot,
      ownClock,
      agent: new Agent({ id, bus: hostileLink(bus, clock, random), clock: ownClock, connect: () => autopilot }),
    };
  });
  const startCoordinator = () => {
    const ledger = new AirspaceLedger(world, rules, vehicles.length);
    const expectedOf = ({ position }) => Trajectory.resting(position, began - 1);
    return { ledger, link: new FleetLink({ fleet: "default", bus, clock, ledger, rules, vehicles, expectedOf }) };
  };

  const coordinators = [startCoordinator()];
  const result = { least: Infinity, flown: 0, landings: 0 };
  for (let step = 1; step <= 2400; step++) {
    clock.advanceTo(began + step * 0.05);
    // A second coordinator starts with an empty ledger. In half the runs the first one lives on beside it.
    if (step === 1200) coordinators.push(startCoordinator());
    if (step === 1200 && seed % 2) coordinators.shift().link.stop();
    for (const { ledger, link } of coordinators) {
      ledger.expire(clock.now());
      link.repeatOrders();
      if (random() > 0.1) continue;
      const to = [between(random, 0, 8), between(random, 0, 8), between(random, 2, 5)];
      const start = clock.now() + between(random, 0.3, 2);
      const instruction =
        random() < 0.5
          ? { kind: "legs", legs: [{ start, to, speed: 5 }] }
          : { kind: "target", trajectory: encodeTrajectory(Trajectory.resting(to, start)), horizon: 8, final: true };
      link.order(vehicles[Math.floor(random() * vehicles.length)], instruction);
    }
    for (const [i, { agent, autopilot, ownClock }] of fleet.entries()) {
      const time = ownClock.now();
      const position = agent.trajectoryAt(time)?.positionAt(time) ?? autopilot.position;
      result.flown += distance(position, autopilot.position);
      if (position[2] < 1e-6 && autopilot.position[2] >= 1e-6) result.landings++;
      Object.assign(autopilot, { time, position });
      for (const other of fleet.slice(0, i))
        result.least = Math.min(result.least, distance(position, other.autopilot.position));
    }
  }
  return result;
}

/** The least distance between two vehicles over many seeds. It stops at the first seed that breaks the limit. */
function closestApproach() {
  let least = Infinity;
  for (const seed of [...SEEDS, ...SEEDS.map((one) => one + 100)]) {
    least = Math.min(least, flyRecklessly(seed).least);
    if (least < LIMIT) break;
  }
  return least;
}

test("no loss, delay, repeat, reordering, outage or restart brings two vehicles too close", () => {
  const results = SEEDS.map(flyRecklessly);
  for (const { least, flown } of results) {
    expect(least).toBeGreaterThanOrEqual(LIMIT);
    expect(flown).toBeGreaterThan(50);
  }
  // The runs do press against the limit, and do end in lost-link landings.
  expect(Math.min(...results.map(({ least }) => least))).toBeLessThan(LIMIT + 0.15);
  expect(results.reduce((count, { landings }) => count + landings, 0)).toBeGreaterThan(10);
});

test("separation is lost when the ledger is switched off", () => {
  vi.spyOn(AirspaceIndex.prototype, "conflicts").mockReturnValue([]);
  expect(flyRecklessly(SEEDS[0]).least).toBeLessThan(rules.separation);
});

test("separation is lost when the ledger drops the old trajectory as it grants the new", () => {
  const { request } = AirspaceLedger.prototype;
  vi.spyOn(AirspaceLedger.prototype, "request").mockImplementation(function (occupant, proposal, now) {
    const verdict = request.call(this, occupant, proposal, now);
    if (verdict?.granted) this.settle(occupant, proposal.number, proposal.number);
    return verdict;
  });
  expect(closestApproach()).toBeLessThan(LIMIT);
});

test("separation is lost when a restarted coordinator grants before every vehicle has declared", () => {
  vi.spyOn(AirspaceLedger.prototype, "isComplete", "get").mockReturnValue(true);
  expect(closestApproach()).toBeLessThan(LIMIT);
});

test("a late or stale grant leaves the vehicle on its old trajectory", () => {
  const commitment = new Commitment({ flight: Trajectory.resting([0, 0, 5], 0) });
  const draft = { trajectory: Trajectory.resting([0, 0, 5], 2), completes: 0 };
  const [first, second] = [commitment.propose(draft), commitment.propose(draft)];
  expect(commitment.adopt(first, undefined, 1), "a stale grant").toBe(false);
  expect(commitment.adopt(second, undefined, 2), "a late grant").toBe(false);
  expect(commitment.flying).toBe(0);
  expect(commitment.adopt(second, undefined, 1.9)).toBe(true);
});
