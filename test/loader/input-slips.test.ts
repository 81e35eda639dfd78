import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkShow, importMission, loadScenario, loadShow, parseScenario, runScenario } from "../../index.ts";
import { readGeoJson } from "../../loader/geography/geojson.ts";
import { heightOf } from "../../loader/geography/map-obstacles.ts";
import { LocalFrame } from "../../shared/geography/local-frame.ts";
import { readDesign, readPoints } from "../../show/design/load-design.ts";

const points = (text) => readPoints("p.csv", () => Buffer.from(text));

test.each([
  ["name,x,y,z\na,0,0,10\nb,5,0,10\nTotal,5,0,20", "p.csv:4  is a total"],
  ["name;x;y;z\na;0;0;9\nb;5;0;9\nc;9;0;9\nd;0;5;9\nSumme;14;5;36", "p.csv:6  is a total"],
  ["name,x,y,z\n-,ft,ft,ft\na,0,0,10", "p.csv:2  is a row of units"],
  ["```csv\nx,y,z\n0,0,10\n```", "p.csv:1  is a Markdown code fence"],
  ["x,y,z\n0,0,10\n0,,10", "p.csv:3  has nothing in column 2"],
])("a table with a row that is not data is refused: case %#", (text, message) => {
  expect(() => points(text)).toThrow(message);
});

test("a last point that equals the sum of the others is not taken for a total", () => {
  expect(points("0,0,10\n5,0,10\n5,0,20")).toHaveLength(3);
  expect(points("-3,0,0\n3,0,0\n0,3,0\n0,-3,0\n0,0,0")).toHaveLength(5);
});

test.each(["lights: { color: #ff8800 }", "lights:\n      color: #ff8800"])(
  "a colour without quotes is named: %j",
  (lights) => {
    const text = `version: 1\ndrones: 1\nscenes:\n  - formation: { sphere: {} }\n    ${lights}\n`;
    expect(() => readDesign(text, "d.yaml", () => Buffer.alloc(0))).toThrow(/d.yaml:[56]:\d+ .*(quotes.*#|#.*quotes)/);
  },
);

test.each([
  ['"height": 40, "height": 4', /b.geojson:1:\d+ .*given twice/],
  ['"Height": 40, "height": 4', /has a height of \[40,4\]/],
])("a building with two heights is refused: %s", (properties, message) => {
  const text = `{"type": "Feature", "properties": {${properties}}, "geometry": {"type": "Point", "coordinates": [8, 47]}}`;
  expect(() => heightOf(readGeoJson(text, "b.geojson", new LocalFrame({ lat: 47, lon: 8 }))[0], {})).toThrow(message);
});

test("a long comment does not hang the import", () => {
  expect(() => importMission(`${"# ".repeat(500)}\nnothing`, "m.txt")).toThrow("is neither");
});

test.each([
  [() => loadScenario("shows/bird.svg"), "bird.svg is an SVG picture"],
  [() => loadScenario("starters/show.yaml"), "show.yaml is a show design"],
  [() => loadScenario("scenarios/farmyard.geojson"), "farmyard.geojson is GeoJSON"],
  [() => loadScenario("docs/images/show.png"), "show.png is a PNG picture"],
  [() => loadShow("starters/show.yaml"), "Make a show of it with volery show build"],
  [() => readDesign(readFileSync("starters/scenario.yaml", "utf8"), "s.yaml", undefined), "s.yaml is a scenario"],
  [() => parseScenario('{ "fileType": "Plan", "mission": {} }'), "with volery import"],
  [() => readGeoJson('<?xml version="1.0"?>\n<kml/><kml>', "site.kml", undefined), "Convert it to GeoJSON"],
  [() => checkShow("show.skyc"), "Read one with loadShow"],
  [() => checkShow({ drones: [] }, { mindistance: 5 }), 'no limit "mindistance". Did you mean "minDistance"?'],
])("input given to the wrong reader is refused with what it is, or what reads it: case %#", (read, message) => {
  expect(read).toThrow(message);
});

test("runScenario refuses a file name, and points to loadScenario", async () => {
  await expect(runScenario("flight.yaml")).rejects.toThrow("Make one with loadScenario");
});

test.each([
  [[51.5002, -0.118, 15], "looks like a latitude and a longitude"],
  [[-0.118, 51.5002, 15], "looks like a latitude and a longitude"],
  [{ lat: 51.5002, lon: -0.118, alt: 40 }, "the origin does not say how high the ground is"],
  [{ lat: 51.5002, lng: -0.118, z: 9 }, 'lng is not a known key. Did you mean "lon"?'],
])("a position with mistaken coordinates is refused: %j", (goal, message) => {
  const to = (a) => ({
    version: 1,
    origin: { lat: 51.5, lon: -0.121 },
    vehicles: [{ id: "a", position: [0, 0, 0] }],
    mission: [{ goto: { goals: { a } } }],
  });
  expect(() => parseScenario(to(goal))).toThrow(message);
  expect(parseScenario(to([51.5, -0.12, 15])).steps).toHaveLength(1);
});

test("a path may be written as on Windows, and one in the wrong case is corrected", () => {
  const farm = (file) => readFileSync("scenarios/farmyard.yaml", "utf8").replace("farmyard.geojson", file);
  expect(parseScenario(farm("scenarios\\farmyard.geojson")).truth.solids).toEqual(
    loadScenario("scenarios/farmyard.yaml").truth.solids,
  );
  expect(() => parseScenario(farm("scenarios/FarmYard.GeoJSON"))).toThrow(
    'no such file. Did you mean "farmyard.geojson"?',
  );
});
