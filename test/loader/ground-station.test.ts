import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DOMParser } from "@xmldom/xmldom";
import { describe, expect, test } from "vitest";
import { InputError, importMission, parseScenario, planScenario, runScenario } from "../../index.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { pathsToNaN } from "../support/nan-search.ts";
import { volery } from "../support/processes.ts";
import { box, wall } from "../support/scenarios.ts";
import { degrees, frame, ORIGIN, siteScenario } from "../support/sites.ts";
import { apart, inScratchFolder, leastClearance, readTracks, timeOfReaching } from "../support/tracks.ts";

const at = (command, [x, y, z], first = 0, itsFrame = 3) => ({
  command,
  frame: itsFrame,
  params: [first, 0, 0, null, degrees([x, y]).lat, degrees([x, y]).lon, z],
});
const action = (command, ...params) => ({ command, frame: 2, params: [...params, 0, 0, 0, 0, 0, 0, 0].slice(0, 7) });
const [TAKE_OFF, HOME] = [at(22, [0, 0, 10]), action(20)];

const planOf = (items, more = {}, mission = {}) =>
  JSON.stringify({
    fileType: "Plan",
    mission: {
      plannedHomePosition: Object.values(ORIGIN),
      items: items.map((item, i) => ({ doJumpId: i + 1, ...item })),
      ...mission,
    },
    ...more,
  });
const listOf = (items, separator = "\t") =>
  [
    "QGC WPL 110",
    ...items.map((item, i) =>
      [i, 0, item.frame, item.command, ...item.params.map((value) => value ?? 0), 1].join(separator),
    ),
  ].join("\n");
const HOME_ROW = at(16, [0, 0, ORIGIN.alt], 0, 0);

function pointsOf(text, options = {}) {
  const [entries] = Object.values(parseScenario(importMission(text, "m", options).scenario).steps[0].spec.routes);
  return entries.map((entry) =>
    (Array.isArray(entry) ? entry : entry.at).map((value) => Math.round(value * 100) / 100 + 0),
  );
}

describe("import", () => {
  test("flies a plan's waypoints, waits and speed, and names what it leaves out", async () => {
    const items = [
      action(178, 1, 3),
      TAKE_OFF,
      at(16, [30, 0, 10], 4),
      action(2000),
      at(16, [30, 30, 27], 0, 0),
      action(178, 1, 9),
      action(4242),
      HOME,
    ];
    const { scenario, notCarried } = importMission(planOf(items, { rallyPoints: { points: [[1, 2, 3]] } }), "m.plan");
    expect(notCarried).toEqual([
      "The rally points (1) are left out.",
      "Item 4, IMAGE_START_CAPTURE, is left out.",
      "Item 6, DO_CHANGE_SPEED, is left out: the whole route has one speed.",
      "Item 7, command 4242, is left out.",
    ]);
    await inScratchFolder(async (out) => {
      expect((await runScenario(parseScenario(scenario), { out })).ok).toBe(true);
      const track = readTracks(out).get("uav");
      const times = [
        [0, 0, 10],
        [30, 0, 10],
        [30, 30, 15],
        [0, 0, 15],
      ].map((point) => timeOfReaching(track, point, 2.1));
      expect(times).toEqual(times.filter(Number.isFinite).sort((a, b) => a - b));
      expect(track.filter((point) => apart(point, [30, 0, 10]) < 0.1).length).toBeGreaterThan(40);
      expect(Math.max(...track.slice(1).map((point, i) => apart(point.with(2, 0), track[i].with(2, 0))))).toBeLessThan(
        0.305,
      );
      expect(apart(track.at(-1), [0, 0, 0])).toBeLessThan(0.1);
    });
  });

  test("unrolls jumps, opens surveys, and lands where it is told", () => {
    const survey = {
      complexItemType: "survey",
      TransectStyleComplexItem: { Items: [at(16, [0, 40, 10]), action(206, 25)] },
    };
    const text = planOf([
      TAKE_OFF,
      at(16, [10, 0, 10]),
      at(16, [20, 0, 0]),
      action(177, 2, 1),
      survey,
      at(21, [5, 5, 0]),
    ]);
    expect(pointsOf(text)).toEqual([
      [0, 0, 10],
      [10, 0, 10],
      [20, 0, 10],
      [10, 0, 10],
      [20, 0, 10],
      [0, 40, 10],
      [5, 5, 10],
      [5, 5, 0],
    ]);
  });

  test("reads a waypoint list with any separator, line end or decimal mark", () => {
    const items = [HOME_ROW, TAKE_OFF, at(16, [25, -5, 12.5]), HOME];
    const texts = [
      listOf(items),
      listOf(items, " "),
      listOf(items, ","),
      listOf(items, ", "),
      listOf(items, ";").replaceAll(".", ","),
      `${listOf(items).replaceAll("\n", "\r\n")}\r\n# end\r\n`,
    ];
    for (const text of texts)
      expect(pointsOf(text)).toEqual([
        [0, 0, 10],
        [25, -5, 12.5],
        [0, 0, 12.5],
        [0, 0, 0],
      ]);
  });

  test("guesses at altitudes above sea level only while they are low, and says so", () => {
    const list = (altitude) => listOf([at(22, [0, 0, altitude], 0, 0), at(16, [9, 0, altitude], 0, 0)]);
    expect(importMission(list(15), "m").notCarried).toEqual([expect.stringMatching(/taken as heights above home/)]);
    expect(() => importMission(list(520), "m")).toThrow(/Give --home-altitude/);
    expect(pointsOf(list(520), { homeAltitude: 500 })).toEqual([
      [0, 0, 20],
      [9, 0, 20],
    ]);
  });

  test("keeps the fence, and goes round what it excludes", async () => {
    const pairs = (corners) => corners.map((corner) => Object.values(degrees(corner)));
    const geoFence = {
      polygons: [{ inclusion: true, polygon: pairs(box(-20, -30, 80, 30)) }],
      circles: [{ inclusion: false, circle: { center: pairs([[30, 0]])[0], radius: 10 } }],
    };
    const imported = (to) => importMission(planOf([TAKE_OFF, at(16, to)], { geoFence }), "m.plan").scenario;
    expect(() => imported([90, 0, 10])).toThrow(
      /m.plan cannot be flown as it stands.\nThe waypoint \{lat: -33.*is outside the fence/,
    );
    await inScratchFolder(async (out) => {
      expect((await runScenario(parseScenario(imported([60, 0, 10])), { out })).ok).toBe(true);
      expect(
        leastClearance(readTracks(out), [{ type: "cylinder", center: [30, 0], radius: 10, height: 99 }]),
      ).toBeGreaterThan(0.3);
    });
  });

  test("a fixed-wing starts in flight at its first waypoint", async () => {
    const items = [at(22, [100, 0, 60]), at(16, [700, 0, 60]), at(16, [700, 600, 70]), at(21, [0, 300, 0])];
    const { scenario, notCarried } = importMission(planOf(items, {}, { vehicleType: 1, cruiseSpeed: 16 }), "m");
    expect(notCarried).toEqual([expect.stringMatching(/NAV_TAKEOFF/), expect.stringMatching(/NAV_LAND/)]);
    expect((await runScenario(parseScenario(scenario))).ok).toBe(true);
  });

  test.each([
    [planOf([TAKE_OFF, { complexItemType: "StructureScan" }]), /is a structure scan \("StructureScan"\)/],
    [planOf([TAKE_OFF, at(94, [9, 0, 5])]), /item 2, NAV_PAYLOAD_PLACE, decides where/],
    [planOf([TAKE_OFF, at(16, [9, 0, 5], 0, 1)]), /is in frame 1/],
    [planOf([TAKE_OFF, at(16, [9, 0, -5])]), /5 m below home/],
    [planOf([TAKE_OFF, action(177, 9, 1)]), /jumps to item 9/],
    [planOf([TAKE_OFF, action(177, 1, 1e9)]), /more than 20000 items/],
    [planOf([TAKE_OFF], {}, { vehicleType: 10 }), /rover/],
    [planOf([action(2000)]), /too few waypoints/],
    ['{"fileType": "Mission"}', /fileType is "Mission"/],
    ["QGC WPL 120\n", /Only QGC WPL 110/],
    ["QGC WPL 110\n0\t1\t3", /m:2 {2}has 3 columns/],
    [listOf([TAKE_OFF]).replace("\t10\t", "\tten\t"), /"ten" in column 11/],
    ["", /neither a QGroundControl .plan/],
  ])("refuses with the cause (%#)", (text, message) => {
    expect(() => importMission(text, "m")).toThrow(message);
  });

  test("ends in a scenario or a clear error, however a file is damaged", () => {
    const random = seededRandom(7);
    const items = [HOME_ROW, TAKE_OFF, at(19, [25, -5, 12], 3), action(177, 2, 1), HOME];
    const scraps = ["0", "-1", "1e9", "null", "[]", "0.001", "177", "21", "", "1e999", "95"];
    let refused = 0;
    const nans = [];
    for (let i = 0; i < 300; i++) {
      const text = (i % 2 ? listOf(items) : planOf(items.slice(1), {}, { hoverSpeed: 4 })).replace(
        /-?[\d.]+/g,
        (number) => (random() < 0.03 ? scraps[Math.floor(random() * scraps.length)] : number),
      );
      try {
        nans.push(...pathsToNaN(parseScenario(importMission(text, "m").scenario)).map((path) => ({ path, text })));
      } catch (error) {
        expect(error, text).toBeInstanceOf(InputError);
        refused++;
      }
    }
    expect(nans).toEqual([]);
    expect(refused).toBeGreaterThan(30);
    expect(refused).toBeLessThan(270);
  });

  test("the command writes nothing for a mission that it refuses", () =>
    inScratchFolder(async (folder) => {
      writeFileSync(join(folder, "good.plan"), planOf([TAKE_OFF, action(2000), HOME]));
      writeFileSync(join(folder, "bad.plan"), planOf([{ complexItemType: "StructureScan" }]));
      const [good, bad] = await Promise.all(
        ["good", "bad"].map((name) =>
          volery(["import", `${name}.plan`, "-o", `${name}.json`, "--json"], { cwd: folder }),
        ),
      );
      expect([good.code, JSON.parse(good.stdout).notCarried.length, bad.code]).toEqual([0, 1, 2]);
      expect(readdirSync(folder).sort()).toEqual(["bad.plan", "good.json", "good.plan"]);
      expect(JSON.parse(readFileSync(join(folder, "good.json"), "utf8")).origin).toEqual(ORIGIN);
    }));
});

describe("export", () => {
  const obstacles = [wall(20, -15, 30, 15)];
  const id = "../a<&>";

  test("gives one line as GeoJSON, as KML and as a plan that flies clear when it is read back", () =>
    inScratchFolder(async (out) => {
      const world = { obstacles, fence: { polygon: box(-20, -40, 80, 40), ceiling: 20 } };
      const mission = [
        {
          waypoints: {
            routes: {
              [id]: [
                [0, 0, 10],
                [50, 0, 10],
                [50, 0, 0],
              ],
            },
          },
        },
      ];
      const vehicles = [
        { id, position: [0, 0, 0] },
        { id: "idle", position: [-9, 0, 0] },
      ];
      const {
        vehicles: [{ path }],
      } = await planScenario(siteScenario({ world, vehicles, mission }), out);
      const read = (name) => readFileSync(join(out, name), "utf8");
      const expectPath = (positions, ground) =>
        expect(positions.map(([lon, lat, z]) => frame.toLocal({ lat, lon, alt: z + ground }))).toEqual(
          path.map((point) => point.map((value) => expect.closeTo(value, 2))),
        );
      expectPath(JSON.parse(read("routes.geojson")).features[0].geometry.coordinates, 0);
      const [placemark] = Array.from(
        new DOMParser().parseFromString(read("routes.kml"), "text/xml").getElementsByTagName("Placemark"),
      );
      expect(placemark.firstChild.textContent).toBe(id);
      expectPath(
        placemark
          .getElementsByTagName("coordinates")[0]
          .textContent.split(" ")
          .map((triple) => triple.split(",").map(Number)),
        ORIGIN.alt,
      );

      const files = readdirSync(join(out, "routes"));
      expect(files).toEqual(["_._a___.plan"]);
      const text = read(`routes/${files[0]}`);
      expect(JSON.parse(text).geoFence.polygons).toHaveLength(1);
      const corners = [[0, 0, 0], ...pointsOf(text)];
      const line = corners
        .slice(1)
        .flatMap((to, i) =>
          Array.from({ length: 50 }, (_, k) => to.map((value, axis) => value + ((corners[i][axis] - value) * k) / 50)),
        );
      expect(leastClearance(new Map([[id, line]]), obstacles)).toBeGreaterThan(0.2);
      expect(corners.at(-1)).toEqual([50, 0, 0]);
    }));

  test("cuts a fixed-wing's line at the date line, and ends its plan circling", () =>
    inScratchFolder(async (out) => {
      const vehicles = [{ id: "w", type: "fixed-wing", position: [-500, 0, 80], heading: 90 }];
      await planScenario(
        siteScenario({
          origin: { lat: -17, lon: 180 },
          vehicles,
          mission: [{ goto: { goals: { w: [600, 300, 80] } } }],
        }),
        out,
      );
      const { type, coordinates } = JSON.parse(readFileSync(join(out, "routes.geojson"), "utf8")).features[0].geometry;
      expect([type, coordinates[0].at(-1)[0], coordinates[1][0][0]]).toEqual(["MultiLineString", 180, -180]);
      const { mission } = JSON.parse(readFileSync(join(out, "routes/w.plan"), "utf8"));
      expect([mission.vehicleType, mission.items.at(-1).command]).toEqual([1, 17]);
    }));
});
