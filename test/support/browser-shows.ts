import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipOf } from "../../show/formats/archive.ts";

/** Three drones in pure colours. Red and green cross at 12 s, 0.8 m apart. Blue hovers to the north. */
export function writeCrossingShow(folder) {
  const rows = (color, places) =>
    ["Time [msec],x [m],y [m],z [m],Red,Green,Blue", ...places.map(([t, ...at]) => `${1000 * t},${at},${color}`)].join(
      "\n",
    );
  const crossing = (from, y) => [
    [0, from, y, 0],
    [4, from, y, 6],
    [20, -from, y, 6],
    [24, -from, y, 0],
  ];
  const file = join(folder, "crossing.zip");
  writeFileSync(
    file,
    zipOf([
      ["red.csv", rows("255,0,0", crossing(-10, 0))],
      ["green.csv", rows("0,255,0", crossing(10, 0.8))],
      [
        "blue.csv",
        rows("0,0,255", [
          [0, 0, 10, 0],
          [4, 0, 10, 6],
          [20, 0, 10, 6],
          [24, 0, 10, 0],
        ]),
      ],
    ]),
  );
  return file;
}

/** A design for six red drones that turn for a minute, and the point list that it names. */
export function writeRingDesign(folder) {
  const points = Array.from(
    { length: 6 },
    (_, i) => `p${i},${5 * Math.cos((i * Math.PI) / 3)},${5 * Math.sin((i * Math.PI) / 3)},8,255,0,0`,
  );
  const scenes = [{ formation: { points: "shapes/ring.csv" }, hold: 60, motion: { turn: 12 } }];
  const design = {
    version: 1,
    name: "Ring",
    drones: 6,
    limits: { minDistance: 2, speed: 4, climb: 3, descent: 2, acceleration: 2, ceiling: 50 },
    launch: { spacing: 3 },
    scenes,
  };
  writeFileSync(join(folder, "ring.csv"), ["Name,x_m,y_m,z_m,Red,Green,Blue", ...points].join("\n"));
  writeFileSync(join(folder, "ring.json"), JSON.stringify(design));
  return [join(folder, "ring.json"), join(folder, "ring.csv")];
}
