import fc from "fast-check";
import { expect, test } from "vitest";
import { Agent, Coordinator } from "../../index.ts";
import { subjectOf, subjectToken } from "../../shared/protocol/wire.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { Simulation } from "../../simulator/simulation.ts";
import { circleSwap, scenarioOf, trips } from "../support/scenarios.ts";

const bytes = (value) => new TextEncoder().encode(JSON.stringify(value));
const parse = (payload) => JSON.parse(new TextDecoder().decode(payload));

function rig(document = trips([[0, 0, 5]], [[10, 0, 5]])) {
  const clock = new VirtualClock(100);
  const bus = new MemoryBus(clock);
  const scenario = scenarioOf(document);
  const addAgent = (id, { position = [0, 0, 5] } = {}) => {
    const events = [];
    const connect = () => ({ kind: "multirotor", time: clock.now(), position, velocity: [0, 0, 0] });
    const agent = new Agent({
      id,
      bus,
      clock,
      connect,
      onEvent: (event) => events.push(event.reason ?? event.kind),
    });
    return { agent, events };
  };
  return { clock, bus, scenario, addAgent, wait: (seconds) => clock.advanceTo(clock.now() + seconds) };
}

test("any id is one subject token, and no two share it", () => {
  const name = fc.string({ minLength: 1, unit: "grapheme" });
  const property = fc.property(
    name,
    name,
    (a, b) => /^[\w%-]+$/.test(subjectToken(a)) && (a === b || subjectToken(a) !== subjectToken(b)),
  );
  fc.assert(property, {
    seed: 1,
    examples: [
      ["a.b", "a%2Eb"],
      ["*", ">"],
    ],
  });
  expect(subjectOf("default", "up", "é 1")).toBe("volery.v1.default.up.%C3%A9%201");
});

test("malformed messages are counted and dropped, and the mission goes on", () => {
  const { clock, bus, scenario, wait } = rig(circleSwap(3));
  const simulation = new Simulation({ scenario, clock, bus });
  const random = seededRandom(1);
  const junk = fc.sample(fc.oneof(fc.uint8Array(), fc.jsonValue().map(bytes)), { seed: 1, numRuns: 200 });
  let sent = 0;
  // Real messages with one field spoilt get much further in than noise does.
  const spoil = (payload, subject) => {
    if (spoilt.has(payload)) return;
    const message = parse(payload);
    const changes = [
      { boot: "now" },
      { type: "explode" },
      ...(message.trajectory
        ? [{ times: [2, 1] }, { coefficients: [1] }, { tail: { kind: "open" } }].map((change) => ({
            trajectory: { ...message.trajectory, ...change },
          }))
        : []),
    ];
    const broken =
      random() < 0.3
        ? junk[sent % junk.length]
        : bytes({ ...message, ...changes[Math.floor(random() * changes.length)] });
    spoilt.add(broken);
    sent++;
    bus.publish(subject, broken);
  };
  const spoilt = new Set();
  const taps = ["up", "down"].map((direction) => bus.subscribe(subjectOf("default", direction), spoil));
  wait(30);
  for (const cancel of taps) cancel();
  wait(1);
  expect(simulation.coordinator.state.phase).toBe("done");
  expect(sent).toBeGreaterThan(300);
  // The radio link loses a fifth of those sent down.
  expect(simulation.malformed).toBeGreaterThan(0.85 * sent);
});

test("an agent written from the protocol page alone is admitted, ordered and granted", () => {
  const { clock, bus, scenario, wait } = rig();
  const coordinator = new Coordinator({ scenario, bus, clock });
  const inbox = [];
  bus.subscribe("volery.v1.default.down.v0", (payload) => inbox.push(parse(payload)));
  const exchange = (message, answer) => {
    bus.publish("volery.v1.default.up.v0", bytes({ boot: 7, ...message }));
    wait(0.15);
    return inbox.findLast(({ type }) => type === answer);
  };
  const { epoch, expected } = exchange({ type: "hello", time: clock.now() }, "welcome");
  const order = exchange({ type: "join", epoch, flying: 0, trajectory: expected }, "order");
  const [{ start, to }] = order.instruction.legs;
  expect(to).toEqual([10, 0, 5]);

  // Any curve within the limits will do: here one quintic, over 8 s.
  const x = [0, 0, 0, 100 / 8 ** 3, -150 / 8 ** 4, 60 / 8 ** 5];
  const trajectory = {
    degree: 5,
    times: [start, start + 8],
    coefficients: [...x, 0, 0, 0, 0, 0, 0, 5, 0, 0, 0, 0, 0],
    tail: { kind: "hover" },
  };
  const grant = exchange(
    { type: "propose", epoch, number: 1, flying: 0, completes: order.number, trajectory },
    "grant",
  );
  expect(grant).toMatchObject({ number: 1, landing: { tail: { kind: "ground" } } });
  wait(10);
  for (let i = 0; i < 4; i++)
    exchange({
      type: "report",
      epoch,
      time: clock.now(),
      position: to,
      velocity: [0, 0, 0],
      flying: 1,
      decided: 1,
      order: order.number,
    });
  expect(coordinator.vehicles()).toEqual([{ id: "v0", position: to, velocity: [0, 0, 0], status: "arrived" }]);
});

test("an unknown id is told so, and a second agent for one vehicle is kept out", () => {
  const { clock, bus, scenario, addAgent, wait } = rig(trips([[0, 0, 5]], [[0, 0, 5]]));
  new Coordinator({ scenario, bus, clock });
  const [stranger, first] = [addAgent("v9"), addAgent("v0")];
  wait(1);
  const elsewhere = addAgent("v0", { position: [30, 0, 5] });
  wait(1);
  expect([stranger, first, elsewhere].map(({ events }) => events.at(-1))).toEqual([
    "unknown-vehicle",
    "joined",
    "id-in-use",
  ]);

  first.agent.stop();
  wait(4);
  expect(elsewhere.events.at(-1)).toBe("out-of-place");
  const restarted = addAgent("v0");
  wait(1);
  expect(restarted.events).toEqual(["joined"]);
});

test("a coordinator that is replaced in mid-flight finishes the mission", () => {
  const { clock, bus, scenario, wait } = rig(circleSwap(8));
  const simulation = new Simulation({ scenario, clock, bus });
  wait(5);
  simulation.coordinator.stop();
  wait(2);
  const successor = new Coordinator({ scenario, clock, bus });
  wait(40);
  expect(successor.state.phase).toBe("done");
  for (const [i, { body }] of simulation.vehicles.entries())
    expect(body.position[0]).toBeCloseTo(-scenario.vehicles[i].position[0], 1);
});
