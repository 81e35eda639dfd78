import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { mainOf, missionUploadOf, readUpload } from "../../console/actions/uploads.ts";
import { blankDraft, documentOf } from "../../console/store/draft.ts";
import { emptyField, siteOf } from "../../console/store/site.ts";
import { parseScenario, runScenario } from "../../index.ts";
import { sceneOf } from "../../report/measuring/scene.ts";
import { SHAPE_NAMES } from "../../shared/geometry/formation-shapes.ts";
import { yamlOf } from "../../shared/scenario-text.ts";

const drawn = (site, changes) => parseScenario(yamlOf(documentOf(site, { ...blankDraft(site), ...changes })));

function loadedSite(text, velocity = 0) {
  const scenario = parseScenario(text);
  const starts = scenario.vehicles.map(({ position }) => position);
  const positions = Float32Array.from(starts.flatMap(([x, y, z]) => [x + 1, y, z]));
  const frame = { positions, velocities: positions.map(() => velocity) };
  return siteOf({ scenario: text }, { scene: { ...sceneOf(scenario), starts }, frame }, true);
}

test.each(SHAPE_NAMES.map((shape, i) => [shape, [1, 2, 7][i % 3]]))(
  "a %s of %i that is drawn flies out, and home again",
  async (shape, count) => {
    const report = await runScenario(
      drawn(emptyField(count), {
        shape,
        name: "no: #1",
        waypoints: [
          [30, 0, 10],
          [40, 30, 10],
        ],
        ending: "home",
      }),
    );
    expect(report).toMatchObject({ ok: true, name: "no: #1" });
    expect(report.steps.map(({ kind }) => kind)).toEqual(["formation", "goto"]);
  },
);

test("a mission that is drawn on a loaded one keeps its world and its types, and starts where a resting fleet is", () => {
  const text = readFileSync("scenarios/harbour-patrol.yaml", "utf8");
  const [before, resting, moving] = [
    parseScenario(text),
    ...[0, 3].map((speed) => drawn(loadedSite(text, speed), { waypoints: [[100, 0, 14]] })),
  ];
  expect({ ...sceneOf(resting), name: "" }).toEqual({ ...sceneOf(before), name: "" });
  expect([resting.link, resting.wind, resting.vehicles[0].type]).toEqual([
    before.link,
    before.wind,
    before.vehicles[0].type,
  ]);
  expect([resting, moving].map(({ vehicles }) => vehicles[0].position)).toEqual([
    [1, 0, 14],
    [0, 0, 14],
  ]);
});

test("files that are dropped together are sent under the names that the scenario has for them, in any encoding", async () => {
  const text = "name: Café\r\nworld: { map: { file: maps/city.map } }\r\nmission: [{ show: { file: ../a.skyc } }]\r\n";
  const files = [
    new File(["PK"], "a.skyc"),
    new File([Buffer.from(`\uFEFF${text}`, "utf16le")], "Trip.YML"),
    new File(["map"], "city.map"),
  ];
  const uploads = await Promise.all(files.map(readUpload));
  const api = { storeShow: async (name) => ({ id: `id of ${name}` }) };
  expect(await missionUploadOf(api, mainOf(uploads), uploads)).toEqual({
    name: "Trip.YML",
    scenario: text.replaceAll("\r", ""),
    maps: { "maps/city.map": "map" },
    shows: { "../a.skyc": "id of a.skyc" },
  });
  expect(() => mainOf([uploads[0], uploads[2]])).toThrow(/one at a time/);
  await expect(readUpload(new File([Buffer.from(text, "latin1")], "old.yaml"))).rejects.toThrow(
    /old.yaml:1:10 .*Save the file as UTF-8/,
  );
});
