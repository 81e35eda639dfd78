import { expect, test } from "vitest";
import { mainOf, missionUploadOf, readUpload } from "../../console/actions/uploads.ts";

test("of the files dropped with a scenario, only those that it names as shows are stored as shows", async () => {
  const scenario = `
vehicles: [&v { id: a, position: [0, 0, 0] }, ${"*v, ".repeat(150)}]
world: { obstacles: [{ type: geojson, file: site/export.json }] }
mission: [draw: { pen: hand.csv }, show: { file: drone.csv }]`;
  const texts = { "export.json": '{ "type": "Feature" }', "hand.csv": "x,y", "drone.csv": "t", "s.yaml": scenario };
  const uploads = await Promise.all(Object.entries(texts).map(([name, text]) => readUpload(new File([text], name))));
  const api = { storeShow: async (name) => ({ id: `stored ${name}` }) };
  expect(await missionUploadOf(api, mainOf(uploads), uploads)).toEqual({
    name: "s.yaml",
    scenario,
    maps: { "site/export.json": texts["export.json"], "hand.csv": "x,y" },
    shows: { "drone.csv": "stored drone.csv" },
  });
});

test("a design with a syntax error is still sent as a design, so that the server names the error", async () => {
  expect((await readUpload(new File(["drones: 9\nscenes: [{ formation: "], "show.yaml"))).kind).toBe("design");
});
