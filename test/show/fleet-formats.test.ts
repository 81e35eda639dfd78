// .skyb, VVIZ and KMZ. The bytes and the JSON here are written from the formats' descriptions.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DOMParser } from "@xmldom/xmldom";
import AdmZip from "adm-zip";
import { describe, expect, test } from "vitest";
import { checkShow, loadShow, saveShow } from "../../index.ts";
import { colorAt, compileLights, runLights } from "../../shared/show/lights.ts";
import { yawAt } from "../../shared/show/show.ts";
import { readSkyb } from "../../show/formats/read-skyb.ts";
import { writeSkyb } from "../../show/formats/write-skyb.ts";
import { openShow } from "../../show/load-show.ts";
import { timesBetween } from "../support/motion.ts";
import { volery } from "../support/processes.ts";
import { built, showOf } from "../support/shows.ts";
import { apart, inScratchFolder } from "../support/tracks.ts";

const words = (...values) => [...new Uint8Array(Int16Array.from(values).buffer)];
const block = (type, body) => [type, ...words(body.length), ...body];
const skybOf = (...blocks) => Uint8Array.from([...Buffer.from("skyb"), 1, ...blocks.flat()]);
const furthestApart = (a, b) =>
  Math.max(
    ...timesBetween(0, a.trajectory.end, 400).map((time) =>
      apart(a.trajectory.positionAt(time), b.trajectory.positionAt(time)),
    ),
  );
const reopened = (show, name, options) =>
  inScratchFolder((folder) => {
    saveShow(show, join(folder, name), options);
    return loadShow(join(folder, name));
  });
const design = (launch) => ({
  drones: 20,
  launch,
  scenes: [
    { formation: { sphere: {} }, lights: { color: "red" } },
    { formation: { grid: {} }, hold: 140 },
  ],
});

function bitwiseCrc(bytes) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc >>> 0;
}

describe(".skyb", () => {
  test("each axis of a segment has its own degree, and a drone without lights is dark", () => {
    const segments = [
      ...[0b00_01_00_00, ...words(2000, 1000)],
      ...[0b00_00_10_01, ...words(4000, 500, 100, 400, 400)],
      ...[0b00_00_00_11, ...words(1000, 500, 500, 500, 600, 600, 600, 600)],
    ];
    const bytes = skybOf(
      block(3, [65]),
      block(1, [10, ...words(100, 100, 0, 0), ...segments]),
      block(5, [0, ...words(900, 1000, -450)]),
    );
    const { trajectory, lights, yaw } = readSkyb(bytes, "a.skyb", "a");
    expect([1, 4, 6.5, 9].map((time) => trajectory.positionAt(time))).toEqual(
      [
        [1, 1, 5],
        [3, 2.5, 10],
        [5.5, 4, 10],
        [6, 4, 10],
      ].map((at) => at.map((value) => expect.closeTo(value, 9))),
    );
    expect(colorAt(runLights(lights, 9), 1)).toEqual([0, 0, 0]);
    expect(yaw).toEqual([
      [0, 90],
      [1, 45],
    ]);
  });

  test("a faulty light program is played up to its fault, which is noted", () => {
    const bytes = skybOf(
      block(1, [10, ...words(0, 0, 0, 0), 0, ...words(5000)]),
      block(2, [4, 9, 0, 0, 50, 0x5c, 7, 50]),
    );
    const { drones, notes } = openShow({ name: "a.skyb", bytes });
    expect(colorAt(runLights(drones[0].lights, 5), 3)).toEqual([9, 0, 0]);
    expect(notes).toEqual([expect.stringMatching(/a.skyb: .*unknown command 0x5c/)]);
  });

  test("a file is written as the format says, with its checksum", () => {
    const [drone] = showOf([
      [
        [0, [1, -2, 0]],
        [3, [1, -2, 40]],
      ],
    ]).drones;
    const bytes = [...writeSkyb({ ...drone, lights: Uint8Array.of(0) })];
    const body = [...block(1, [2, ...words(500, -1000, 0, 0), 0b01_00_00, ...words(3000, 20_000)]), ...block(2, [0])];
    const header = [...Buffer.from("skyb"), 2, 1];
    expect(bytes).toEqual([
      ...header,
      ...new Uint8Array(Uint32Array.of(bitwiseCrc([...header, 0, 0, 0, 0, ...body])).buffer),
      ...body,
    ]);
  });

  test("a built show comes back to within its rounding, with its long hold, lights and yaw, and is proved", async () => {
    const { show } = await built(design({}));
    show.drones[0].yaw = [
      [2, 350],
      [3, 370],
      [150, -4000],
    ];
    const back = await reopened(show, "out", { format: "skyb" });
    expect(Math.max(...show.drones.map((drone, i) => furthestApart(drone, back.drones[i])))).toBeLessThan(0.002);
    expect(back.drones.map(({ name, lights }) => [name, lights])).toEqual(
      show.drones.map(({ name, lights }) => [name, lights]),
    );
    for (const time of [0, 2.5, 70, 200])
      expect(yawAt(back.drones[0].yaw, time)).toBeCloseTo(yawAt(show.drones[0].yaw, time) - 360, 0);
    expect(checkShow(back, { minDistance: 2 })).toMatchObject({ ok: true, notProved: [] });
  });

  test("the firmware's own take-off is not proved between close pads, under a passing drone, or on a slant", async () => {
    const notProved = async (show) =>
      checkShow(await reopened(show, "out", { format: "skyb" }), { minDistance: 2 }).notProved;
    expect(await notProved((await built(design({ spacing: 1.5 }))).show)).toEqual([
      expect.stringMatching(/19 more, with another pad/),
    ]);
    const hop = (x) => [
      [0, [x, 0, 0]],
      [5, [x, 0, 9]],
      [10, [x, 0, 9]],
      [15, [x, 0, 0]],
    ];
    const passing = (z) => [
      [0, [9, 0, 0]],
      [9, [9, 0, z]],
      [20, [9, 0, z]],
      [30, [-9, 0, z]],
      [40, [-9, 0, 0]],
    ];
    expect(await notProved(showOf([hop(0), passing(4.6)]))).toEqual([]);
    expect(await notProved(showOf([hop(0), passing(4.4)]))).toEqual([
      expect.stringMatching(/of d0, with another drone passing/),
    ]);
    expect(await notProved(showOf([hop(0).with(1, [5, [3, 0, 9]])]))).toEqual([
      expect.stringMatching(/not straight up/),
    ]);
  });

  test("a show that rounding would make unsafe is not written", () =>
    inScratchFolder(async (folder) => {
      // At 3 km the unit is 92 mm, and these two round toward each other.
      const hover = (x) => [
        [0, [x, 3000, 50]],
        [9, [x, 3000, 50]],
      ];
      saveShow(showOf([hover(0.05), hover(2.06)], { limits: { minDistance: 2 } }), join(folder, "a.skyc"));
      expect(
        await volery(["show", "convert", join(folder, "a.skyc"), join(folder, "out"), "--to", "skyb"]),
      ).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/rounds this show to 92 mm.*1\.932 m apart/),
      });
      expect(readdirSync(folder)).toEqual(["a.skyc"]);
    }));

  test("a part that does not fit is refused with the cause", () => {
    const droneOf = (frames) => showOf([frames]).drones[0];
    const zigzag = Array.from({ length: 8000 }, (_, k) => [k, [k % 2, k % 3, k % 5]]);
    const flicker = compileLights(Array.from({ length: 14_000 }, (_, k) => ({ time: k / 10, color: [k % 200, 0, 0] })));
    expect(() => writeSkyb(droneOf([[0, [5000, 0, 0]]]))).toThrow(/5000 m from the show's origin.*4161 m/);
    expect(() => writeSkyb(droneOf(zigzag))).toThrow(/path of d0 takes 72000 bytes/);
    expect(() => writeSkyb({ ...droneOf([[0, [0, 0, 0]]]), lights: flicker })).toThrow(/light program of d0/);
  });

  test("any damage to a file is refused", () => {
    const bytes = writeSkyb(
      showOf([
        [
          [0, [1, 2, 0]],
          [3, [1, 2, 9]],
        ],
      ]).drones[0],
    );
    const open = (damaged) => () => openShow({ name: "a.skyb", bytes: damaged });
    for (let at = 0; at < bytes.length; at++) {
      expect(open(bytes.subarray(0, at)), `cut at ${at}`).toThrow(/a.skyb cannot be read as a .skyb/);
      expect(open(Uint8Array.from(bytes).with(at, bytes[at] ^ 0x10)), `byte ${at}`).toThrow(/a.skyb cannot be read/);
    }
  });
});

describe("VVIZ", () => {
  const vviz = (document) => openShow({ name: "a.vviz", bytes: Buffer.from(JSON.stringify(document)) });
  const performance = (agentTraversal, payloadDescription = []) => ({
    id: 7,
    agentDescription: { homeX: 1, homeY: 0, homeZ: -3, agentTraversal },
    payloadDescription,
  });

  test("steps add up from the home, with Y up, and colours last for their frames", () => {
    const steps = [
      { dx: 0, dy: 0, dz: 0 },
      { dx: 0, dy: 2, dz: 0 },
      { dt: 2, dx: 4, dy: 0, dz: 6 },
    ];
    const lights = {
      type: "Light",
      payloadActions: [
        { r: 9, g: 0, b: 0, frames: 10 },
        { r: 0, g: 9, b: 0 },
        { r: 0, g: 0, b: 9 },
      ],
    };
    const [drone] = vviz({
      ...{ defaultPositionRate: 2, defaultColorRate: 5, timeOffsetSecs: 10 },
      performances: [performance(steps, [{ type: "Pyro", eventTime: 3 }, lights])],
    }).drones;
    expect([0, 10.5, 11.5].map((time) => drone.trajectory.positionAt(time))).toEqual([
      [1, -3, 0],
      [1, -3, 2],
      [3, 0, 2],
    ]);
    expect([9, 11.9, 12.1, 12.3].map((time) => colorAt(runLights(drone.lights, 99), time))).toEqual([
      [0, 0, 0],
      [9, 0, 0],
      [0, 9, 0],
      [0, 0, 9],
    ]);
  });

  test("a built show comes back to within its sampling", async () => {
    const { show, report } = await built(design({}));
    const back = await reopened(show, "a.vviz");
    expect(Math.max(...show.drones.map((drone, i) => furthestApart(drone, back.drones[i])))).toBeLessThan(0.025);
    expect(colorAt(runLights(back.drones[3].lights, 99), report.schedule.scenes[0].start + 1)).toEqual([255, 0, 0]);
  });

  test.each([
    [{ performances: [performance([{ dx: 1, dy: 0, dz: 0 }])] }, /performances\[0\] has a step with no dt/],
    [{ performances: [performance([{ dx: 1, dy: 0, dz: 0, dt: 0 }])] }, /Times must rise/],
    [{ performances: [performance([{ dx: 1, dz: 0 }])] }, /agentTraversal\[0\].*dy/],
    [{ coordinateFrame: "ned", performances: [performance([])] }, /coordinateFrame/],
    [{ drones: [] }, /neither a Skybrush show nor VVIZ. Volery reads/],
  ])("bad file %# is refused with the cause", (document, cause) => expect(() => vviz(document)).toThrow(cause));
});

test("a KMZ puts each drone's track on the map, turned to its bearing", () =>
  inScratchFolder(async (folder) => {
    const [skyc, kmz] = [join(folder, "a.skyc"), join(folder, "a.kmz")];
    saveShow(
      showOf(
        [
          [
            [0, [0, 0, 0]],
            [61, [0, 111.32, 30]],
          ],
        ],
        { title: "R&D <1>" },
      ),
      skyc,
    );
    expect(await volery(["show", "convert", skyc, kmz])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/--origin/),
    });
    expect(await volery(["show", "convert", skyc, kmz, "--origin", "0,-20", "--bearing", "90"])).toMatchObject({
      code: 0,
    });
    const kml = new DOMParser().parseFromString(new AdmZip(readFileSync(kmz)).readAsText("doc.kml"), "text/xml");
    const texts = (tag) => Array.from(kml.getElementsByTagName(tag), ({ textContent }) => textContent);
    expect(texts("name")).toEqual(["R&D <1>", "d0"]);
    expect(Date.parse(texts("when").at(-1)) - Date.parse(texts("when")[0])).toBe(61_000);
    // On the equator, a thousandth of a degree is 111.32 m.
    expect(texts("gx:coord").at(-1).split(" ").map(Number)).toEqual([
      expect.closeTo(-19.999, 7),
      expect.closeTo(0, 7),
      30,
    ]);
    expect(() => loadShow(kmz)).toThrow(/KML or KMZ, which Volery does not read/);
  }));

test("a format that is not read is named as such", () =>
  inScratchFolder((folder) => {
    writeFileSync(join(folder, "1.path3"), Uint8Array.of(1, 2, 3));
    expect(() => loadShow(folder)).toThrow(/PATH3 format, which Volery does not read. Volery reads .skyc, .skyb, VVIZ/);
  }));
