import { expect, test } from "vitest";
import { Coordinator } from "../../index.ts";
import { mapToPads } from "../../missions/show/assignment-proof.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { colorAt, runLights } from "../../shared/show/lights.ts";
import { onTimeline, showTimeAt } from "../../shared/show/timeline.ts";
import { isContinuous } from "../../shared/trajectory/continuity.ts";
import { PreparedShow } from "../../show/prepared-show.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { RadioLink } from "../../simulator/runtime/radio-link.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { decisionsOf, expectDecision } from "../support/decisions.ts";
import { timesBetween } from "../support/motion.ts";
import { briskDesign, flyShow, hostFleet, showScenario } from "../support/show-flights.ts";
import { built, showOf } from "../support/shows.ts";
import { apart, leastSeparation } from "../support/tracks.ts";

const topOf = (track) => Math.max(...track.map(([, , z]) => z));

test("drones fly and light as the file says, through an outage of every link", async () => {
  const events = Array.from({ length: 12 }, (_, i) => ({ at: 10, linkDown: String(i + 1), for: 25 }));
  const { report, rows, show } = await flyShow(briskDesign(12), { events, link: { latency: 0.05, loss: 0.2 } });
  expect(report).toMatchObject({ ok: true, warnings: [] });

  const samples = rows.slice(1).map((row) => row.split(",").map(Number));
  const errorAt = (delay) =>
    Math.max(...samples.map(([time, id, ...at]) => apart(at, show.drones[id - 1].trajectory.positionAt(time - delay))));
  const [delay] = timesBetween(5, 12, 70).sort((a, b) => errorAt(a) - errorAt(b));
  expect(errorAt(delay)).toBeLessThan(0.3);
  const lit = samples.filter(([time]) => time > delay + 10 && time < delay + 12);
  for (const [time, id, ...cells] of lit)
    expect(apart(cells.slice(6), colorAt(runLights(show.drones[id - 1].lights, 99), time - delay))).toBeLessThan(15);
  expect(new Set(lit.map((cells) => cells[8])).size).toBeGreaterThan(2);
});

test("a drone that misses its upload or the start stays down, and nobody lands on it", async () => {
  const events = [
    { at: 0, linkDown: "1", for: 15 },
    { at: 4, linkDown: "2", for: 15 },
  ];
  const { report, tracks } = await flyShow(briskDesign(16), { events });
  const shortfalls = [
    expectDecision(report, "stayed-down", { vehicle: "1", text: /missed its upload/ }),
    expectDecision(report, "stayed-down", { vehicle: "2", text: /missed the start/ }),
  ];
  expect(report.warnings).toEqual(shortfalls.map(({ text }) => text));
  expect(report.vehicles.filter(({ stayedDown }) => stayedDown).map(({ id }) => id)).toEqual(["1", "2"]);
  expect([topOf(tracks.get("1")), topOf(tracks.get("2"))]).toEqual([0, 0]);
  expect(decisionsOf(report, "left-show", { text: /to land/ })).toHaveLength(2);
  expect(report.ok).toBe(true);
  expect([...tracks.values()].map((track) => track.at(-1)[2])).toEqual(Array(16).fill(0));
  expect(leastSeparation(tracks)).toBeGreaterThan(1.5);
});

/** Each link is bad, damages chunks, and is down at random, mostly around the start. With an odd seed, the coordinator is replaced. */
async function flyHostile(scenario, seed) {
  const random = seededRandom(seed);
  const clock = new VirtualClock(1.8e9);
  const bus = new MemoryBus(clock);
  const fleet = hostFleet(
    scenario.vehicles.map(({ id }) => id),
    clock,
    () => {
      const link = Object.assign(new RadioLink(bus, clock, random), {
        quality: { latency: 0.1, jitter: 0.1, loss: 0.25 },
      });
      const cut = () => Object.assign(link, { downUntil: clock.now() + between(random, 1, 30) });
      if (random() < 0.5) clock.after(between(random, 1, 14), cut);
      const damaged = (payload) =>
        Buffer.from(
          Buffer.from(payload)
            .toString()
            .replace(/(\\"coefficients\\":\[)[^,]+/, "$199"),
        );
      return {
        publish: (subject, payload) => link.publish(subject, payload),
        subscribe: (subject, receive) =>
          link.subscribe(subject, (payload) => receive(random() < 0.2 ? damaged(payload) : payload)),
      };
    },
  );
  let coordinator = new Coordinator({ scenario, bus, clock });
  let flew = 0;
  for (
    let second = 1;
    second < 200 && !(second > 60 && coordinator.state.phase === "done" && !fleet.heights().some(Boolean));
    second++
  ) {
    clock.advanceTo(1.8e9 + second);
    flew = Math.max(flew, fleet.heights().filter((z) => z > 4).length);
    if (second !== 25 || seed % 2 === 0) continue;
    coordinator.stop();
    coordinator = new Coordinator({ scenario, bus, clock });
  }
  return { least: fleet.least, flew, highest: Math.max(...fleet.heights()), phase: coordinator.state.phase };
}

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8];

test("no loss, damage, outage or restart brings two drones of a show too close, or leaves one up", async () => {
  const scenario = await showScenario(briskDesign(16));
  const results = await Promise.all(SEEDS.map((seed) => flyHostile(scenario, seed)));
  for (const result of results) {
    expect(result).toMatchObject({ highest: 0, phase: "done" });
    expect(result.least).toBeGreaterThan(1.5);
  }
  // How many miss the start is a matter of which links a seed cuts: from 7 to 16 fly, and 13.5 on average.
  expect(results.reduce((sum, { flew }) => sum + flew, 0) / results.length).toBeGreaterThan(11);
  expect(Math.min(...results.map(({ flew }) => flew))).toBeLessThan(16);
});

test("with no guards, the ledger refuses the start to a drone that would land on another's pad", async () => {
  const scenario = await showScenario(briskDesign(16));
  for (const { part } of scenario.steps[0].spec.drones) part.guard = undefined;
  const { least, flew } = await flyHostile(scenario, 2);
  expect(least).toBeGreaterThan(1.5);
  expect(flew).toBeLessThan(8);
});

test("misplaced drones drift onto their parts, spares stay down, and a later step follows", async () => {
  const { show } = await built(briskDesign(4));
  const vehicles = [...show.drones.map(({ home }) => [home[0] + 0.2, home[1] - 0.3, 0]).reverse(), [0, 30, 0]].map(
    (position, i) => ({ id: `v${i}`, type: "drone", position }),
  );
  const mission = [{ show: { file: "design.json" } }, { goto: { goals: { v4: [0, 30, 3] } } }];
  const { report, tracks } = await flyShow(briskDesign(4), { vehicles, mission });
  expect(report).toMatchObject({ ok: true, warnings: [] });
  expect(apart(tracks.get("v0").at(-1), show.drones[3].trajectory.endPosition)).toBeLessThan(0.05);
  expect(topOf(tracks.get("v4").filter(([, , , time]) => time < report.steps[0].end))).toBe(0);
});

test.each([
  [
    { separation: 2.1 },
    /are 2\.\d\d m apart, and the separation and both error margins need 2\.48 m.*lower the separation to 1\.\d+ m/,
  ],
  [{ vehicleTypes: { drone: { kind: "multirotor" } } }, /climbs at .* The limit is 2\. Raise the limits/],
  [{ world: { fence: { ceiling: 7 } } }, /too close to the fence, its ceiling/],
  [{ world: { obstacles: [{ type: "sphere", center: [0, 0, 11], radius: 3 }] } }, /too close to an obstacle/],
  [
    { vehicles: [{ id: "a", position: [50, 0, 0] }] },
    /No vehicle is within 0.5 m of the pad of "Drone 1".* or of 8 more/,
  ],
  [{ mission: [{ show: { file: "none.skyc" } }] }, /mission\[0\].show.file must be a show or a design.*no such file/],
])("a show that cannot be flown is refused before take-off: %j", async (more, message) => {
  const design = { ...briskDesign(9), scenes: [{ formation: { sphere: { center: [0, 0, 12] } } }] };
  await expect(showScenario(design, more)).rejects.toThrow(message);
});

test("one misplaced drone does not shift a row of others", () => {
  const pads = [0, 1, 2, 3].map((x) => [x, 0, 0]);
  expect(mapToPads([[3.6, 0, 0], ...pads.slice(1)], pads, 5)).toEqual([0, 1, 2, 3]);
  expect(mapToPads([[3.6, 0, 0], ...pads.slice(1)], pads, 0.7)).toEqual([undefined, 1, 2, 3]);
});

test("a sampled show that starts and ends in the air gets a take-off, round corners and a landing", () => {
  const show = showOf([[0, 1, 2, 3].map((time) => [time, [time % 2, time, 2]])]);
  const limits = { speed: 5, climb: 2, descent: 2, acceleration: 3, jerk: 5 };
  const prepared = new PreparedShow(show, { limits, floor: 0, lands: true });
  const flight = prepared.flightFrom({ role: 0, origin: [0, 0, 0] });
  expect(isContinuous(flight)).toBe(true);
  expect(flight.tail.kind).toBe("ground");
  for (const time of timesBetween(0, 3, 30))
    expect(apart(flight.positionAt(prepared.prelude + time), show.drones[0].trajectory.positionAt(time))).toBeLessThan(
      0.26,
    );
});

test("a paused show keeps to its own path, on a clock found by integrating its pace", async () => {
  const [{ trajectory }] = (await built(briskDesign(9))).show.drones;
  const timeline = { start: 100, ramp: 3, pauses: [{ at: 102, until: 107 }, { at: 115 }] };
  const flown = onTimeline(trajectory, timeline);
  const eased = (time) => Math.min(1, Math.max(0, time / 3)) ** 2 * (3 - 2 * Math.min(1, Math.max(0, time / 3)));
  let showTime = 0;
  for (let time = 100; time < 130; time += 0.001) {
    showTime += 0.001 * (1 - eased(time + 0.0005 - 102) + eased(time + 0.0005 - 107) - eased(time + 0.0005 - 115));
    if (apart(flown.positionAt(time + 0.001), trajectory.positionAt(showTime)) > 1e-3)
      throw new Error(`Off at ${time}.`);
  }
  expect(showTimeAt(timeline, 130)).toBeCloseTo(showTime, 4);
  expect(isContinuous(flown)).toBe(true);
  expect(flown.tail.kind).toBe("hover");
});
