import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import AdmZip from "adm-zip";
import { describe, expect, test } from "vitest";
import { checkShow, loadShow, saveShow } from "../../index.ts";
import { colorAt, compileLights, runLights } from "../../shared/show/lights.ts";
import { yawAt } from "../../shared/show/show.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import { forSeeds, timesBetween } from "../support/motion.ts";
import { showOf } from "../support/shows.ts";
import { apart, inScratchFolder } from "../support/tracks.ts";

function zipped(files) {
  const zip = new AdmZip();
  for (const [name, content] of Object.entries(files))
    zip.addFile(
      name,
      Buffer.from(typeof content === "string" || content instanceof Uint8Array ? content : JSON.stringify(content)),
    );
  return zip.toBuffer();
}
const opened = (bytes, then = (show, _folder) => show) =>
  inScratchFolder((folder) => {
    writeFileSync(join(folder, "given"), bytes);
    return then(loadShow(join(folder, "given")), folder);
  });
const bytesOf = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");

describe("lights", () => {
  test.each([
    ["a hold and a fade", "04FF000032 080000FF9601 00", { 0.5: [255, 0, 0], 2.5: [127.5, 0, 127.5], 9: [0, 0, 255] }],
    [
      "a loop of two",
      "0C02 0732 0632 0D 058000",
      { 0: [255, 255, 255], 1: [0, 0, 0], 2.5: [255, 255, 255], 4: [128, 128, 128] },
    ],
    ["an endless loop", "0C00 0732 0632 0D", { 98.5: [255, 255, 255], 99.5: [0, 0, 0] }],
    ["an endless loop that takes no time", "0C00 0700 0D", { 5: [255, 255, 255] }],
    ["a wait for the clock, and pyro", "1481 0364 0B64", { 1.9: [0, 0, 0], 3: [127.5, 127.5, 127.5] }],
  ])("%s plays as worked out from the format", (_, hex, expected) => {
    const cues = runLights(bytesOf(hex), 100);
    for (const [time, color] of Object.entries(expected)) expect(colorAt(cues, Number(time))).toEqual(color);
  });

  test.each([
    ["0F", /unknown command 0xf/],
    ["04FF", /ends in the middle/],
    ["1200", /more than 1000000 steps/],
  ])("the program %s is refused", (hex, cause) => {
    expect(() => runLights(bytesOf(hex), 10)).toThrow(cause);
  });

  test("compiled cues play back as they were", () => {
    forSeeds(30, (random) => {
      let time = 0;
      const cues = Array.from({ length: 20 }, (_, i) => {
        time += i && Math.floor(300 * random() ** 3) / 50;
        return { time, color: [0, 0, 0].map(() => (random() < 0.8 ? 0 : 200)), isFade: i > 0 && random() < 0.5 };
      });
      const played = runLights(compileLights(cues), 1000);
      for (const at of timesBetween(0.0031, time + 1, 200))
        expect(apart(colorAt(played, at), colorAt(cues, at))).toBeLessThan(1e-6);
    });
  });
});

describe("writing", () => {
  const curls = [1, 2, 3, 4, 5, 6].map((k) => [k, k % 2, 5]);
  const show = showOf([
    [
      [1, [0, 0, 0]],
      [
        4,
        [0, 0, 5],
        [
          [0, 0, 0],
          [0, 0, 5],
        ],
      ],
      [9, [7, 0, 5], curls],
    ],
    [
      [0, [9, 9, 0]],
      [5, [9, 9, 3]],
    ],
  ]);
  Object.assign(show.drones[0], {
    lights: bytesOf("04FF000032 04007F0001"),
    yaw: [
      [0, 0],
      [9, 400],
    ],
  });

  test.each([
    ["skyc", "s.skyc", 1e-3, true, true],
    ["skybrush-csv", "s.zip", 0.05, true, false],
    ["skybrush-csv", "folder", 0.05, true, false],
    ["clever-show", "folder", 0.01, true, true],
    ["crazyswarm", "s.zip", 1e-6, false, true],
  ])("%s in %s reads back, and says what it lost", (format, name, tolerance, hasLights, hasYaw) =>
    inScratchFolder((folder) => {
      const lost = saveShow(show, join(folder, name), { format });
      const { drones } = loadShow(join(folder, name));
      expect(drones.map((drone) => drone.name)).toEqual(["d0", "d1"]);
      for (const [i, { trajectory }] of drones.entries())
        for (const time of timesBetween(0, 10, 333))
          expect(apart(trajectory.positionAt(time), show.drones[i].trajectory.positionAt(time))).toBeLessThan(
            tolerance,
          );
      for (const [part, isKept] of Object.entries({ lights: hasLights, yaw: hasYaw })) {
        if (isKept) expect(lost).not.toContain(part);
        else expect(lost).toContain(part);
      }
      expect(drones[0].lights && [0.9, 1].map((time) => colorAt(runLights(drones[0].lights, 9), time))).toEqual(
        hasLights
          ? [
              [255, 0, 0],
              [0, 127, 0],
            ]
          : undefined,
      );
      expect(yawAt(drones[0].yaw, 8.1)).toBeCloseTo(hasYaw ? 360 : 0, 2);
    }),
  );

  test("a folder with something in it is left alone", () =>
    inScratchFolder((folder) => {
      mkdirSync(join(folder, "out"));
      writeFileSync(join(folder, "out/mine.csv"), "");
      expect(() => saveShow(show, join(folder, "out"))).toThrow(/not empty/);
      expect(readdirSync(folder, { recursive: true })).toEqual(["out", "out/mine.csv"]);
    }));
});

describe(".skyc", () => {
  const trajectory = {
    version: 1,
    takeoffTime: 2,
    landingHeight: 1,
    points: [
      [0, [0, 0, 0], []],
      [5, [0, 0, 5], []],
    ],
  };
  const documentWith = (settings, more = {}) => ({
    version: 1,
    swarm: { drones: [{ type: "odd", settings: { trajectory, ...settings } }] },
    ...more,
  });

  test("a round trip carries yaw, cues, audio and what is not interpreted", () => {
    const own = {
      rthPlan: { entries: [1] },
      pyro: { events: [[1, 0, "a"]] },
      yawControl: { version: 1, autoYaw: true, setpoints: [[0, 5]] },
    };
    const cues = { version: 1, items: [{ time: 3, name: "Go" }] };
    const more = {
      settings: { cues: { $ref: "./cues.json" }, validation: { min_distance: 4 } },
      media: { audio: { data: { $ref: "./assets/a b.mp3" } } },
      vendor: [7],
    };
    const files = {
      "in/show.json": documentWith({ ...own, trajectory: { $ref: "t.json#/list/0" } }, more),
      "in/t.json": { list: [trajectory] },
      "in/cues.json": cues,
      "in/assets/a b.mp3": Buffer.from([255, 0, 1]),
    };
    return opened(zipped(files), (show, folder) => {
      expect(show.limits).toEqual({ minDistance: 4 });
      saveShow(show, join(folder, "out.skyc"));
      const zip = new AdmZip(readFileSync(join(folder, "out.skyc")));
      expect(JSON.parse(zip.readAsText("show.json"))).toMatchObject({
        ...more,
        settings: { ...more.settings, cues },
        swarm: { drones: [{ type: "odd", settings: own }] },
      });
      expect(JSON.parse(zip.readAsText("drones/Drone 1/trajectory.json"))).toMatchObject(trajectory);
      expect([...zip.readFile("assets/a b.mp3")]).toEqual([255, 0, 1]);
    });
  });

  test.each([
    [{ trajectory: { $ref: "../t.json" } }, /outside the show/],
    [{ trajectory: { $ref: "/t.json" } }, /outside the show/],
    [{ trajectory: { $ref: "t.json" } }, /not in the show/],
    [{ trajectory: { $ref: "#/swarm/drones/0/settings/trajectory" } }, /circle/],
    [{ extra: { $ref: "#" } }, /circle/],
    [
      {
        trajectory: {
          ...trajectory,
          points: [
            [1, [0, 0, 0]],
            [1, [9, 0, 0]],
          ],
        },
      },
      /points\[1\] is at 3 s/,
    ],
    [{ trajectory: { ...trajectory, points: [[0, [0, null, 0]]] } }, /points\[0\]\[1\]\[1\]/],
    [{ lights: { data: "Dw==" } }, /lights cannot be played/],
  ])("a drone with %j is refused", (settings, cause) =>
    expect(opened(zipped({ "show.json": documentWith(settings) }))).rejects.toThrow(cause),
  );

  test("a zip that is cut short, or built to explode, is refused", async () => {
    await expect(opened(zipped({ "show.json": documentWith({}) }).subarray(0, 90))).rejects.toThrow(/incomplete zip/);
    await expect(opened(zipped({ "a.csv": Buffer.alloc(2 ** 26 + 1) }))).rejects.toThrow(/unpacks to more than/);
  });
});

describe("CSV as people save it", () => {
  const plain = "Time [msec],x [m],y [m],z [m],Red,Green,Blue\n0,1.5,2,0,9,8,7\n1000,1.5,2,2.5,9,8,7\n";

  test.each([
    ["a byte-order mark and mixed line ends", `\uFEFF${plain.replace("\n", "\r\n").replace("7\n", "7\r")}`],
    ["UTF-16", Buffer.from(`\uFEFF${plain}`, "utf16le")],
    ["semicolons and decimal commas", `sep=;\n${plain.replaceAll(",", ";").replaceAll(".", ",")}`],
    ["a title, blank rows and quotes", `My show, take 2\n\n${plain.replace("1000", '"1000"')},,,\n`],
    ["no header", plain.slice(plain.indexOf("\n"))],
    [
      "other headings in another order",
      "Z_m\tX_m\tY_m\tTime_s\tR\tG\tB\n0\t1.5\t2\t0\t9\t8\t7\n2.5\t1.5\t2\t1\t9\t8\t7",
    ],
  ])("with %s", async (_, content) => {
    const { drones } = await opened(
      zipped({
        "a/b/Drone 10.csv": content,
        "a/b/Drone 2.csv": plain,
        "__MACOSX/a/._Drone 2.csv": "\0",
        "a/readme.txt": "Hello",
      }),
    );
    expect(drones.map(({ name }) => name)).toEqual(["Drone 2", "Drone 10"]);
    expect([drones[1].trajectory.positionAt(0.5), colorAt(runLights(drones[1].lights, 1), 0.5)]).toEqual([
      [1.5, 2, 1.25],
      [9, 8, 7],
    ]);
  });

  test.each([
    [{ "a.csv": plain.replace("Time [msec]", "Time") }, /a.csv:1 .*seconds or milliseconds/],
    [{ "a.csv": plain.replace("0,1.5", "0,1.5m") }, /a.csv:2 .*"1.5m", is not a number/],
    [{ "a.csv": plain.replace("2.5", "2,5") }, /a.csv:3 .*decimal commas/],
    [{ "a.csv": plain.replace("1000", "0") }, /a.csv:3 .*Times must rise/],
    [{ "a.csv": "0;1,5;0;0\n1.000;1,5;0;2" }, /a.csv:2 .*thousands separators/],
    [{ "a.csv": plain, "b.csv": "" }, /b.csv has no rows/],
    [{ "1/a.csv": plain, "2/a.csv": plain }, /both for a drone "a"/],
    [{ "a.csv": plain, "b.csv": "0,1,1,1,0,9,9,9" }, /a.csv is Skybrush CSV, but b.csv is clever-show/],
  ])("refusal %# names its cause", (files, cause) => expect(opened(zipped(files))).rejects.toThrow(cause));

  test("a jump between Crazyswarm pieces is a violation, and no .skyc is made of it", () => {
    const piece = (x) => [1, x, ...Array(31).fill(0), ""].join();
    return opened(Buffer.from(`duration,x^0\n${piece(0)}\n${piece(0.35)}`), (show, folder) => {
      expect(checkShow(show).violations).toMatchObject([{ kind: "jump", time: 1, value: 0.35 }]);
      expect(() => saveShow(show, join(folder, "s.skyc"))).toThrow(/jumps 0.35 m at 1.00 s/);
    });
  });
});

test("Crazyswarm columns go by their headings, and an XML file by its declared encoding", async () => {
  const headings = [
    "duration",
    ...["x", "y", "z", "yaw"].flatMap((axis) => [...Array(8).keys()].map((k) => `${axis}^${k}`)),
  ];
  const row = headings.map((heading) => ({ duration: 2, "x^0": 1, "y^0": 2, "z^1": 3 })[heading] ?? 0);
  const { drones } = await opened(`${headings.toReversed()}\n${row.toReversed()}\n`);
  expect(drones[0].trajectory.endPosition).toEqual([1, 2, 6]);
  await expect(opened(`${headings.toReversed().with(0, "spin")}\n${row}\n`)).rejects.toThrow(/out of its place/);
  expect(decodeText(Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?>é', "latin1"), "a.svg")).toMatch(/é$/);
});
