import { expect, test, vi } from "vitest";
import { seededRandom } from "../../shared/runtime/random.ts";
import { ReferenceGovernor } from "../../vehicle-agent/control/robust-perfect-tracker.ts";
import { expectDecision } from "../support/decisions.ts";
import { fly, flySafely } from "../support/flights.ts";
import { BAD_LINK, box, loneForest, scouts, trips, wall } from "../support/scenarios.ts";
import { apart, speedsAndTurnRates } from "../support/tracks.ts";

const unknown = (...obstacles) => obstacles.map((obstacle) => ({ ...obstacle, known: false }));
const withSensors = (world, document) => ({ world, vehicleTypes: scouts(), ...document });

test.each([
  ["as it is", {}],
  ["through a narrow field of view", { fov: 60 }],
  ["with a short range", { range: 8 }],
  ["with a noisy scanner", { noise: 0.1 }],
])("a vehicle crosses a forest that no map shows %s", async (_, sensor) => {
  const { tracks } = await flySafely(loneForest(2, 100, sensor));
  expect(apart(tracks.get("v0").at(-1), [100, 0, 4])).toBeLessThan(0.1);
});

test("without a sensor, the same forest is a collision", async () => {
  const { report } = await fly({
    ...trips([[0, 0, 4]], [[40, 0, 4]]),
    world: { obstacles: unknown(wall(20, -1, 21, 1)) },
  });
  expect(report.problems).toEqual([expect.stringMatching(/v0 touched an obstacle/)]);
});

test("event-triggered planning makes far fewer plans than replanning at 5 Hz", async () => {
  const [events, fixed] = [
    await flySafely(loneForest(1, 200)),
    await flySafely(loneForest(1, 200, { replanRate: 5 })),
  ].map(({ report }) => report.vehicles[0]);
  expect(fixed.plans).toBeGreaterThan(4.5 * fixed.arrivalTime);
  expect(events.plans).toBeLessThan(fixed.plans / 10);
});

test("a vehicle that faces away turns in a hover before it flies where it cannot see", async () => {
  const departure = async (heading) => {
    const { tracks } = await flySafely(
      withSensors(
        { surveyed: false },
        trips([[0, 0, 4]], [[30, 0, 4]], "goto", () => ({ heading })),
      ),
    );
    return tracks.get("v0").find(([x]) => x > 1)[3];
  };
  expect(await departure(270)).toBeGreaterThan((await departure(90)) + 0.4);
});

test("a trap wider than the map is left by the coordinator's route round what was sighted", async () => {
  const world = {
    fence: { ceiling: 8 },
    obstacles: unknown(wall(50, -35, 52, 35), wall(15, 33, 52, 35), wall(15, -35, 52, -33)),
  };
  const { report } = await flySafely(withSensors(world, trips([[0, 0, 0]], [[70, 0, 0]])));
  expectDecision(report, "route-blocked", { vehicle: "v0", text: /sighted/ });
});

test("what one vehicle sees reroutes another that cannot", async () => {
  const { vehicles, mission } = trips(
    [
      [0, 6, 4],
      [-70, 0, 4],
    ],
    [
      [60, 6, 4],
      [80, 0, 4],
    ],
    "goto",
    (i) => ({ type: i ? "multirotor" : "scout", heading: 90 }),
  );
  const world = { obstacles: unknown({ type: "cylinder", center: [25, 0], radius: 2, height: 30 }) };
  const { report } = await flySafely({ world, vehicleTypes: { scout: scouts().multirotor }, vehicles, mission });
  expectDecision(report, "route-blocked", { vehicle: "v1", text: /sighted/ });
});

test("a waypoint inside an unknown obstacle is moved, and the report says so", async () => {
  const mission = [
    {
      waypoints: {
        routes: {
          v0: [
            [30, 0, 4],
            [30, 20, 4],
          ],
        },
      },
    },
  ];
  const document = withSensors(
    { obstacles: unknown(wall(28.5, -1.5, 31.5, 1.5)) },
    { ...trips([[0, 0, 4]], []), mission },
  );
  const moved = /v0 moves its waypoint \[30.0, 0.0, 4.0\] by/;
  const { report, tracks } = await flySafely(document, { warnings: [moved] });
  expectDecision(report, "waypoint-dropped", { vehicle: "v0", text: moved });
  expect(apart(tracks.get("v0").at(-1), [30, 20, 4])).toBeLessThan(0.1);
});

test("a goal behind an unknown wall fails the mission, by name", async () => {
  const world = { fence: { polygon: box(-5, -10, 50, 10), ceiling: 6 }, obstacles: unknown(wall(20, -11, 21, 11)) };
  const { report } = await fly(withSensors(world, trips([[0, 0, 4]], [[40, 0, 4]])));
  const failure = expectDecision(report, "goal-unreachable", {
    vehicle: "v0",
    text: /what it sees leaves no way there/,
  });
  expect(report.problems).toEqual([failure.text, "Did not arrive: v0."]);
});

const intruded = (events, others = []) => ({
  vehicleTypes: scouts(3, { fov: 360 }),
  vehicles: [{ id: "a", position: [0, 0, 10] }, ...others],
  mission: [{ waypoints: { routes: { a: [{ at: [0, 0, 10], hold: 22 }] } } }],
  events,
});
const intruder = (speed, at = 0) => ({
  at,
  intruder: { from: [Math.min(40, 12 * speed), 0.2, 10], to: [-40, 0, 10], speed },
});

test.each([0.6, 3, 9])("a hovering vehicle steps aside for an intruder at %f m/s, and goes back", async (speed) => {
  const { report, tracks } = await flySafely(intruded([intruder(speed)], [{ id: "b", position: [0, 3, 10] }]));
  expect(report.minClearance).toBeGreaterThan(0.45);
  expect(apart(tracks.get("a").at(-1), [0, 0, 10])).toBeLessThan(0.1);
});

test("with no link a vehicle evades without a grant, away from its neighbour, and reports the deviation later", async () => {
  const { report } = await flySafely(
    intruded([intruder(5), { at: 1, linkDown: "a", for: 11 }], [{ id: "b", position: [0, -3, 10] }]),
  );
  expectDecision(report, "deviation", { vehicle: "a", text: /without a grant/ });
});

test("an evasion raises the limits when the normal ones are too slow", async () => {
  const document = intruded([{ at: 2, intruder: { from: [16, 0, 10], to: [-40, 0, 10], speed: 9 } }]);
  const { tracks } = await flySafely(document, { rate: 50 });
  const { speeds } = speedsAndTurnRates(tracks.get("a"));
  const hardest = Math.max(...speeds.slice(10).map((speed, k) => Math.abs(speed - speeds[k]) / 0.2));
  expect(hardest).toBeGreaterThan(2.7);
  expect(hardest).toBeLessThan(5.3);
});

test("blown away by a squall, a vehicle comes back within its limits, which it does not without the governor", async () => {
  const fastestReturn = async () => {
    const { tracks } = await fly({
      ...intruded([{ at: 2, wind: [34, 0, 0], for: 9 }]),
      vehicleTypes: {},
      timeLimit: 70,
    });
    const track = tracks.get("a");
    expect(Math.max(...track.map(([x]) => x))).toBeGreaterThan(30);
    return { speed: Math.max(...track.slice(1).map(([x], k) => (track[k][0] - x) / 0.1)), end: track.at(-1) };
  };
  const governed = await fastestReturn();
  expect(governed.speed).toBeLessThan(3);
  expect(apart(governed.end, [0, 0, 10])).toBeLessThan(0.2);
  const ungoverned = vi.spyOn(ReferenceGovernor.prototype, "onSaturation").mockImplementation(() => {});
  expect((await fastestReturn()).speed).toBeGreaterThan(15);
  ungoverned.mockRestore();
});

test.each([2, 10])("an evasion on a bad link moves the vehicles behind out of the way (seed %i)", async (seed) => {
  const random = seededRandom(seed, "c");
  const [yaw, speed] = [6.28 * random(), 2 + 6 * random()];
  const at = (time) => [20 - time * speed * Math.cos(yaw), -time * speed * Math.sin(yaw), 10];
  const block = (x) => [0, 1, 2, 3, 4, 5].map((i) => [x + (i % 3) * 3.5, Math.floor(i / 3) * 3.5, 10]);
  const { report } = await flySafely({
    seed,
    link: BAD_LINK,
    world: { surveyed: false },
    vehicleTypes: scouts(2, { fov: 360 }),
    events: [{ at: 0, intruder: { from: at(-12), to: at(12), speed } }],
    ...trips(block(0), block(40)),
  });
  expectDecision(report, "deviation", { text: /without a grant/ });
});

test("a vehicle gives up on a waypoint deep inside a building, rather than circle it for ever", async () => {
  const document = withSensors(
    { obstacles: unknown(wall(20, -10, 40, 10)) },
    {
      timeLimit: 400,
      vehicles: [{ id: "a", position: [0, 0, 4] }],
      mission: [
        {
          waypoints: {
            routes: {
              a: [
                [30, 0, 4],
                [30, 30, 4],
              ],
            },
          },
        },
      ],
    },
  );
  const { report, tracks } = await flySafely(document, { warnings: [/gives up/] });
  expectDecision(report, "waypoint-dropped", { vehicle: "a", text: /gives up/ });
  expect(apart(tracks.get("a").at(-1), [30, 30, 4])).toBeLessThan(0.1);
});

test("a vehicle that had to go round another to reach its place sets off from there again", async () => {
  await flySafely({
    link: { latency: 0.05, jitter: 0.02, loss: 0.1 },
    world: { surveyed: false },
    vehicleTypes: scouts(5),
    timeLimit: 120,
    vehicles: [
      { id: "a", position: [0, 200, 10] },
      { id: "b", position: [3.1, 197.1, 10] },
    ],
    mission: [{ tandem: { order: ["a", "b"], gap: 3, to: [0, 160, 10] } }],
  });
});
