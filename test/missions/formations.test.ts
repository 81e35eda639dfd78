import { describe, expect, test } from "vitest";
import { matchSlots } from "../../planning/groups/shapes.ts";
import { namedShape } from "../../shared/geometry/formation-shapes.ts";
import { cheapestMatching } from "../../shared/search/matching.ts";
import { after, expectDecision } from "../support/decisions.ts";
import { fly, flySafely } from "../support/flights.ts";
import { forSeeds } from "../support/motion.ts";
import { box, forestWedge, openWedge, SHAPES, wall, wingFormation } from "../support/scenarios.ts";
import { apart, offsetsAt, slotError, speedsAndTurnRates } from "../support/tracks.ts";

const wedge = (count, spacing = 3) =>
  Array.from({ length: count }, (_, i) => SHAPES.wedge(i).map((value) => (value * spacing) / 3));
const line = (count, more = {}) => ({
  link: { latency: 0.05 },
  vehicles: wedge(count).map((slot, i) => ({ id: `v${i}`, position: slot.with(2, 10) })),
  ...more,
});
const toward = (to, more = {}) => [{ formation: { shape: "wedge", to, ...more } }];

/** Every slot, as it lies around `at` facing east, has a vehicle in it at the end. */
function expectSlotsFilled(tracks, slots, at) {
  const ends = [...tracks.values()].map((track) => track.at(-1));
  for (const slot of slots)
    expect(
      Math.min(
        ...ends.map((end) =>
          apart(
            end,
            slot.map((value, axis) => value + at[axis]),
          ),
        ),
      ),
    ).toBeLessThan(0.15);
}

describe("shapes", () => {
  test("slot assignment costs the same as the best permutation", () => {
    forSeeds(40, (random, seed) => {
      const costs = Array.from({ length: 5 }, () =>
        Array.from({ length: 5 + (seed % 2) }, () => Math.floor(random() * 20)),
      );
      const best = (row, used) =>
        row === 5
          ? 0
          : Math.min(
              ...costs[row].map((cost, column) =>
                used.includes(column) ? Infinity : cost + best(row + 1, [...used, column]),
              ),
            );
      const matching = cheapestMatching(5, costs[0].length, (row, column) => costs[row][column]);
      expect(new Set(matching).size).toBe(5);
      expect(matching.reduce((sum, column, row) => sum + costs[row][column], 0)).toBe(best(0, []));
    });
  });

  test("members keep to their own side when a line becomes a wedge", () => {
    const from = namedShape("line", 3)(7);
    const [lead, ...rest] = namedShape("wedge", 3)(7);
    expect(matchSlots(from, [lead, ...rest.reverse()]).map(([, left]) => left)).toEqual(from.map(([, left]) => left));
  });

  test.each([
    [
      "line",
      [
        [0, 3],
        [0, -3],
        [0, 6],
      ],
    ],
    [
      "column",
      [
        [-3, 0],
        [-6, 0],
        [-9, 0],
      ],
    ],
    [
      "echelon",
      [
        [-3, -3],
        [-6, -6],
        [-9, -9],
      ],
    ],
    [
      "grid",
      [
        [0, 3],
        [-3, 0],
        [-3, 3],
      ],
    ],
    [
      "circle",
      [
        [-2.12, 2.12],
        [-4.24, 0],
        [-2.12, -2.12],
      ],
    ],
  ])("a wedge changes to a %s in flight, without stopping", async (shape, slots) => {
    const { tracks } = await flySafely(
      line(4, { mission: toward([120, 0, 10], { via: [{ at: [40, 0, 10], shape }] }) }),
    );
    expectSlotsFilled(
      tracks,
      slots.map((slot) => [...slot, 0]),
      [120, 0, 10],
    );
    const leader = tracks.get("v0");
    expect(Math.min(...speedsAndTurnRates(leader.filter(([x]) => x > 15 && x < 100)).speeds)).toBeGreaterThan(1.5);
  });
});

describe("keeping station", () => {
  test("a 25-vehicle wedge at 5 m/s holds its slots on straight legs, with no stop and go", async () => {
    const { tracks } = await flySafely(openWedge(25));
    const { rms, samples } = slotError(tracks, wedge(25), ([x, y]) => (x > 20 && x < 300) || (y > 100 && y < 380));
    expect(samples.length).toBeGreaterThan(1000);
    expect(rms).toBeLessThan(0.3);
    for (const track of tracks.values()) {
      const { speeds } = speedsAndTurnRates(track);
      expect(Math.max(...samples.map((k) => Math.abs(speeds[k] - 5)))).toBeLessThan(0.1);
    }
  });

  test("fixed-wings in formation turn a corner without a loop, even when wind narrows their speed range", async () => {
    const { report } = await flySafely({ ...wingFormation(1), world: { wind: { mean: [2, 1, 0], gust: 1 } } });
    expect(report.duration).toBeLessThan(300);
  });

  test.each(["wedge", "column"])("five fixed-wings join up in a %s, and hold it inside their limits", async (shape) => {
    const { tracks } = await flySafely(wingFormation(1, 5, shape));
    const slots = shape === "wedge" ? wedge(5, 20) : [1, 2, 3, 4].map((rank) => [-20 * rank, 0, 0]);
    const { rms, samples } = slotError(tracks, slots, ([x, y]) => x > 700 && y < 1490);
    expect(samples.length).toBeGreaterThan(1500);
    expect(rms).toBeLessThan(shape === "wedge" ? 2 : 3);
    for (const track of tracks.values()) {
      const { speeds, turnRates } = speedsAndTurnRates(track);
      expect(Math.min(...speeds)).toBeGreaterThan(10);
      expect(Math.max(...speeds)).toBeLessThan(18);
      expect(Math.max(...turnRates)).toBeLessThan(25);
    }
  });

  test("a wedge narrows to pass a gap, and has opened out again before its goal", async () => {
    const world = {
      fence: { polygon: box(-30, -30, 220, 30), floor: 9, ceiling: 11 },
      obstacles: [wall(70, 1.5, 73, 31), wall(70, -31, 73, -1.5)],
    };
    const { report, tracks } = await flySafely(line(5, { world, mission: toward([200, 0, 10]) }));
    expectDecision(report, "single-file");
    expect(slotError(tracks, wedge(5), ([x]) => x > 140 && x < 190).rms).toBeLessThan(0.1);
  });

  test.each([1, 2])(
    "a wedge crosses an unknown forest, loses its leader, and ends in formation (seed %i)",
    async (seed) => {
      const { tracks } = await flySafely(forestWedge(seed, { count: 5, length: 100, failAt: 15 }));
      expectSlotsFilled(tracks, wedge(4), [100, 0, 4]);
      expect(tracks.get("v0").at(-1)[2]).toBe(0);
    },
  );
});

describe("reconfiguration", () => {
  test("a new leader is flying within 2 s of the loss being declared", async () => {
    const { report, tracks } = await flySafely(
      line(5, { mission: toward([250, 0, 10]), events: [{ at: 15, fail: "v0" }] }),
    );
    const declared = expectDecision(report, "contact-lost", { vehicle: "v0" }).time;
    const { vehicle: successor, time } = expectDecision(report, "leader-changed");
    expect(time - declared).toBeLessThan(0.2);
    const track = tracks.get(successor);
    expect(
      Math.min(...speedsAndTurnRates(track.filter(([, , , t]) => t >= declared && t <= declared + 2.5)).speeds),
    ).toBeGreaterThan(2);
    expect(apart(track.at(-1), [250, 0, 10])).toBeLessThan(0.1);
  });

  test("a lost follower's gap is closed", async () => {
    const { tracks } = await flySafely(line(5, { mission: toward([250, 0, 10]), events: [{ at: 10, fail: "v2" }] }));
    expectSlotsFilled(tracks, [...wedge(3), [-6, 6, 0]], [250, 0, 10]);
  });

  test("a spare takes off and fills the gap, and the leader slows for it", async () => {
    const document = line(3, {
      mission: toward([300, 0, 10], { spares: ["spare"] }),
      events: [{ at: 10, fail: "v1" }],
    });
    document.vehicles.push({ id: "spare", position: [0, -40, 0] });
    const { report, tracks } = await flySafely(document);
    const joined = expectDecision(report, "member-joined", { vehicle: "spare", text: /fills a gap/ });
    expectDecision(after(joined, report), "group-slowed");
    expect(Math.min(...speedsAndTurnRates(tracks.get("v0").filter(([x]) => x > 60 && x < 280)).speeds)).toBeLessThan(2);
    expectSlotsFilled(tracks, wedge(3), [300, 0, 10]);
  });

  test("a vehicle rejoins after an outage, before the goal", async () => {
    const { report, tracks } = await flySafely(
      line(3, { mission: toward([350, 0, 10]), events: [{ at: 10, linkDown: "v1", for: 15 }] }),
    );
    expectDecision(report, "member-joined", { vehicle: "v1", text: /rejoins/ });
    const [leader, ...followers] = tracks.values();
    const lefts = offsetsAt(
      leader,
      followers,
      leader.findIndex(([x]) => x > 320),
    ).map(([, left]) => left);
    expect(lefts.sort((a, b) => a - b)).toEqual([expect.closeTo(-3, 1), expect.closeTo(3, 1)]);
  });

  test("a vehicle leaves when its battery will only just get it home, and lands with its reserve", async () => {
    const document = line(3, {
      vehicleTypes: { multirotor: { kind: "multirotor", battery: { endurance: 400 } } },
      mission: toward([400, 0, 10]),
    });
    document.vehicles[2].battery = 0.35;
    const { report, tracks } = await fly(document);
    expect(report).toMatchObject({ ok: false, safe: true, cutShort: [{ by: "failsafe", vehicles: ["v2"] }] });
    expect(report.vehicles).toMatchObject([{ arrived: true }, { arrived: true }, { arrived: false, withdrawn: true }]);
    expect(apart(tracks.get("v2").at(-1), [-3, 3, 0])).toBeLessThan(0.1);
    const left = 0.35 - tracks.get("v2").find(([, , z]) => z < 0.01)[3] / 400;
    expect(left).toBeGreaterThan(0.1);
    expect(left).toBeLessThan(0.16);
  });

  test("a no-fly zone added ahead reroutes the formation, and one added around a vehicle is left", async () => {
    const zone = (at, ...corners) => ({ at, addNoFlyZone: { polygon: box(...corners) } });
    const document = line(3, {
      mission: toward([250, 0, 10], { vehicles: ["v0", "v1", "v2"] }),
      events: [zone(10, 120, -15, 150, 10), zone(5, -20, 40, 20, 70)],
    });
    document.vehicles.push({ id: "idle", position: [0, 45, 10] });
    const { report, tracks } = await fly(document);
    expect(report.problems).toEqual([]);
    for (const track of tracks.values())
      expect(track.filter(([x, y]) => x > 120 && x < 150 && y > -15 && y < 10)).toEqual([]);
    expect(tracks.get("idle").at(-1)[1]).toBeLessThan(40);
  });
});
