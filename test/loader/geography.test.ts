import { describe, expect, test } from "vitest";
import { LocalFrame, parseScenario, runScenario } from "../../index.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { box } from "../support/scenarios.ts";
import { showOf } from "../support/shows.ts";
import { closedRing, collection, degrees, feature, lonLat, ORIGIN, siteScenario } from "../support/sites.ts";
import { apart, inScratchFolder, leastClearance, readTracks } from "../support/tracks.ts";

const PLACES = {
  "north-east": [47.4, 8.5],
  "north-west": [37.8, -122.4],
  "south-east": [-35.4, 149.2],
  "south-west": [-33.4, -70.7],
  "on the date line": [-16.8, 179.999],
  "on the equator": [0, -180],
  "by the pole": [89.95, 30],
};

/** The textbook way: through Earth-centred coordinates to the tangent plane. */
function tangentPlane(origin, point) {
  const radians = (angle) => (angle * Math.PI) / 180;
  const centred = ({ lat, lon }) => {
    const [phi, lambda, e2] = [radians(lat), radians(lon), 6.69437999014e-3];
    const n = 6378137 / Math.sqrt(1 - e2 * Math.sin(phi) ** 2);
    return [n * Math.cos(phi) * Math.cos(lambda), n * Math.cos(phi) * Math.sin(lambda), n * (1 - e2) * Math.sin(phi)];
  };
  const [x, y, z] = centred(point).map((value, axis) => value - centred(origin)[axis]);
  const [phi, lambda] = [radians(origin.lat), radians(origin.lon)];
  const outward = Math.cos(lambda) * x + Math.sin(lambda) * y;
  return [Math.cos(lambda) * y - Math.sin(lambda) * x, Math.cos(phi) * z - Math.sin(phi) * outward, 0];
}

test.each(Object.entries(PLACES))("round trips within 10 km hold to a millimetre, %s", (name, [lat, lon]) => {
  const random = seededRandom(1, name);
  const frame = new LocalFrame({ lat, lon, alt: 400 });
  for (let i = 0; i < 300; i++) {
    const [away, angle] = [i === 0 ? 0 : 1e4 * Math.sqrt(random()), 7 * random()];
    const point = [away * Math.cos(angle), away * Math.sin(angle), between(random, 0, 500)];
    const global = frame.toGlobal(point);
    expect(apart(frame.toLocal(global), point)).toBeLessThan(1e-3);
    expect(Math.abs(global.lon)).toBeLessThanOrEqual(180);
    expect(global.alt).toBeCloseTo(400 + point[2], 9);
    // An arc of 10 km is 4 mm longer than its shadow on the plane.
    expect(apart(tangentPlane({ lat, lon }, global), point.with(2, 0))).toBeLessThan(5e-3);
    const [x, y] = frame.toLocal({ ...global, lat: global.lat + 1e-6 });
    const north = frame.convergenceAt(point);
    expect(Math.hypot(x - point[0] + 0.111 * Math.sin(north), y - point[1] - 0.111 * Math.cos(north))).toBeLessThan(
      1e-3,
    );
  }
});

const hop = (from, to) => ({ vehicles: [{ id: "a", position: from }], mission: [{ goto: { goals: { a: to } } }] });
const HOP = hop([-30, 0, 0], [30, 0, 5]);
const near = (point) => point.map((value) => expect.closeTo(value, 5));

describe("positions in degrees", () => {
  test("are accepted wherever a point in metres is", () => {
    const { vehicles, steps, world } = siteScenario({
      world: {
        fence: { polygon: box(-90, -90, 90, 90).map(degrees) },
        obstacles: [
          { type: "cylinder", center: degrees([0, 30]), radius: 2, height: 9 },
          { type: "sphere", center: { ...degrees([0, -30]), z: 7 }, radius: 2 },
        ],
        threats: [degrees([50, 50])],
      },
      vehicles: [{ id: "lat", position: degrees([-30, 4]) }],
      mission: [{ goto: { goals: { lat: { ...degrees([30, 0]), alt: ORIGIN.alt + 8 } } } }],
    });
    expect(vehicles[0].position).toEqual(near([-30, 4, 0]));
    expect(steps[0].spec.goals.lat).toEqual(near([30, 0, 8]));
    expect(world.obstacles.map(({ center }) => center)).toEqual([near([0, 30]), near([0, -30, 7])]);
    expect([world.enclosures[0][2], world.threats[0]]).toEqual([near([90, 90]), near([50, 50])]);
  });

  const there = degrees([30, 0]);
  test.each([
    [{ origin: undefined, ...hop(there, [0, 0, 5]) }, /vehicles\[0\].position needs to know where/],
    [{ origin: { lat: 91, lon: 0 }, ...hop(there, [0, 0, 5]) }, /origin.lat is 91/],
    [hop([0, 0, 0], there), /goals.a has no height/],
    [hop([0, 0, 0], { ...there, alt: 10 }), /ground is at 12 m. For a height above the ground, write z/],
    [hop([0, 0, 0], { ...there, alt: 20, z: 8 }), /both z and alt/],
    [hop([0, 0, 0], { lat: there.lat, long: there.lon, z: 5 }), /Did you mean "lon"/],
    [{ origin: { lat: 47, lon: 8 }, ...hop([0, 0, 0], { lat: 8, lon: 47, z: 5 }) }, /seem to be swapped/],
    [{ ...HOP, world: { wind: { mean: { ...there, z: 0 } } } }, /is not a place/],
  ])("are refused with the cause (%#)", (document, message) => {
    expect(() => siteScenario(document)).toThrow(message);
  });

  test("do not hang the loader when a YAML list contains itself", () => {
    expect(() => parseScenario(`version: 1\nmission: &a [${Array(30).fill("*a")}]\nvehicles: []`)).toThrow(/mission/);
  });
});

describe("GeoJSON", () => {
  const block = (x, properties) => feature("Polygon", [closedRing(box(x, 40, x + 5, 45))], properties);
  const worldOf = (features, entry = {}, trip = HOP) =>
    siteScenario(
      { ...trip, world: { obstacles: [{ type: "geojson", file: "a.geojson", ...entry }] } },
      { "a.geojson": features },
    ).world;

  test("gives heights as numbers, with units, and by storeys", () => {
    const properties = [
      { height: 12 },
      { HEIGHT: "12.5 m" },
      { height: "12,5" },
      { height: "100 ft" },
      { height: 0, "building:levels": "4" },
      { height: null },
    ];
    const { obstacles } = worldOf(collection(...properties.map((one, i) => block(10 * i, one))), { height: 7 });
    expect(obstacles.map(({ height }) => height)).toEqual(near([12, 12.5, 12.5, 30.48, 17, 7]));
    expect(worldOf(block(0, { Top: 9, height: 2 }), { heightProperty: "top" }).obstacles[0].height).toBe(9);
  });

  test("a vehicle leaves a courtyard over its roof, and keeps off towers, masts and cables", async () => {
    const court = feature("Polygon", [closedRing(box(-20, -20, 20, 20)), closedRing(box(-8, -8, 8, 8))], {
      height: 12,
    });
    const towers = feature("MultiPolygon", [[closedRing(box(30, -9, 40, 9))], [closedRing(box(50, -30, 60, -5))]], {
      height: 80,
    });
    const thin = [
      feature("Point", lonLat([70, 3]), { height: 80, radius: 3 }),
      feature(
        "LineString",
        [
          [80, -20],
          [80, 20],
        ].map(lonLat),
        { height: 80 },
      ),
    ];
    const scenario = siteScenario(
      {
        ...hop([0, 0, 0], [100, 0, 4]),
        world: { fence: { ceiling: 30 }, obstacles: [{ type: "geojson", file: "a", radius: 1 }] },
      },
      { a: collection(court, towers, ...thin) },
    );
    const prism = (height, ...sides) => ({ type: "prism", polygon: box(...sides), height });
    const solids = [
      ...[
        [-20, -20, -8, 20],
        [8, -20, 20, 20],
        [-20, -20, 20, -8],
        [-20, 8, 20, 20],
      ].map((sides) => prism(12, ...sides)),
      ...[
        [30, -9, 40, 9],
        [50, -30, 60, -5],
        [79, -20, 81, 20],
      ].map((sides) => prism(80, ...sides)),
      { type: "cylinder", center: [70, 3], radius: 3, height: 80 },
    ];
    await inScratchFolder(async (out) => {
      expect((await runScenario(scenario, { out })).ok).toBe(true);
      expect(leastClearance(readTracks(out), solids)).toBeGreaterThan(0.3);
    });
  });

  test("a fence is the part that the fleet starts in, and its holes are forbidden", () => {
    const parts = [
      [closedRing(box(200, 0, 300, 90))],
      [closedRing(box(-50, -50, 50, 50)), closedRing(box(-5, -5, 5, 5))],
    ];
    const fenced = (to) =>
      siteScenario({ ...hop([-30, 0, 0], to), world: { fence: { file: "f" } } }, { f: feature("MultiPolygon", parts) });
    expect(fenced([30, 0, 5]).world.isClear([-30, 0, 900], [30, 0, 900], { clearance: 0.1, margin: 0 })).toBe(false);
    expect(() => fenced([0, 0, 50])).toThrow(/is inside a hole in the fence/);
    expect(() => fenced([250, 40, 5])).toThrow(/is outside the fence/);
  });

  test("a zone has no top, and an error names its feature", () => {
    const zoned = () =>
      siteScenario(
        { ...hop([0, 0, 0], [2, 42, 300]), world: { noFlyZones: [{ file: "z" }] } },
        { z: block(0, { name: "School", height: 8 }) },
      );
    expect(zoned).toThrow(/is inside feature 1 \("School"\) of z/);
  });

  const polygon = (...rings) => feature("Polygon", rings, { height: 5 });
  test.each([
    ["{", /is not valid JSON/],
    [[], /is not GeoJSON/],
    [collection(), /has no shapes/],
    [block(0, {}), /Feature 1 of a.geojson has no "height"/],
    [block(0, { height: "1,200" }), /has a height of "1,200"/],
    [block(0, { height: -3 }), /has a height of -3/],
    [{ ...block(0, { height: 5 }), crs: { properties: { name: "urn:ogc:def:crs:EPSG::3857" } } }, /Export it in WGS84/],
    [polygon(box(0, 0, 1, 1)), /All of a.geojson is \d+ km from the origin/],
    [polygon(closedRing(box(0, 40, 5, 45)).map(([lon, lat]) => [lat, lon])), /Give \[longitude, latitude\]/],
    [
      polygon(
        closedRing([
          [0, 40],
          [5, 45],
          [5, 40],
          [0, 47],
        ]),
      ),
      /crosses itself/,
    ],
    [polygon(closedRing(box(0, 40, 9, 49)), closedRing(box(5, 45, 20, 47))), /has a hole that crosses/],
    [feature("Polygon", closedRing(box(0, 40, 5, 45))), /not nested as those of a Polygon/],
    [feature("Point", lonLat([0, 40]), { height: 5 }), /Add a radius/],
    [feature("Circle", []), /type "Circle"/],
  ])("that is wrong is refused with the cause (%#)", (file, message) => {
    expect(() => worldOf(file)).toThrow(message);
  });
});

test("a show is moved to its origin and turned to its bearing, with its pads, its yaw and its fence", async () => {
  const flight = (x) => [
    [0, [x, 0, 0]],
    [
      6,
      [x, 0, 5],
      [
        [x, 0, 0],
        [x, 0, 5],
      ],
    ],
    [
      14,
      [x, 10, 5],
      [
        [x, 0, 5],
        [x, 10, 5],
      ],
    ],
  ];
  const show = showOf([flight(0), flight(4)], { fence: [{ isInclusion: true, points: box(-3, -3, 7, 13) }] });
  show.drones[0].yaw = [[0, 10]];
  const step = { file: "s.skyc", origin: degrees([100, 50]), bearing: 90 };
  const scenario = siteScenario({ vehicles: { onPadsOf: "./s.skyc" }, mission: [{ show: step }] }, {}, show);
  expect(scenario.vehicles.map(({ position }) => position)).toEqual([near([100, 50, 0]), near([100, 46, 0])]);
  expect(scenario.steps[0].spec.stage.prepared.show.drones[0].yaw).toEqual([[0, 100]]);
  await inScratchFolder(async (out) => {
    expect((await runScenario(scenario, { out })).ok).toBe(true);
    expect(apart(readTracks(out).get("2").at(-1), [110, 46, 0])).toBeLessThan(0.1);
  });
});
