import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { World } from "../dist/planning/world/world.js";
import { flyWayDown } from "../dist/shared/show/way-down.js";
import { PreparedShow } from "../dist/show/prepared-show.js";
import { loadShowOrDesign } from "../dist/show/show-or-design.js";
import { planWaysDown } from "../dist/show/ways-down/plan-ways-down.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { isQuick, median, row, seconds } from "./measure.ts";

const LIMITS = { speed: 6, climb: 3, descent: 2, acceleration: 2.5, jerk: 5 };
/** The design keeps 2 m, so its transitions have hardly any room to spare. */
const DISTANCE = 1.99;

/** A turning sphere, an upright picture, a level wave and lettering. The figures grow with the fleet. */
function fourScenes(drones) {
  const size = Math.sqrt(drones / 5000);
  const scenes = [
    { formation: { sphere: {} }, hold: 30, motion: { turn: 2 / size } },
    { formation: { grid: { columns: Math.round(100 * size), spacing: 2.1 } }, hold: 20 },
    {
      formation: { grid: { flat: true, spacing: 3, center: [0, 0, 40] } },
      hold: 30,
      motion: { wave: { height: 3, length: 50, period: 8 } },
    },
    { formation: { text: { text: "VOLERY", count: Math.min(drones, Math.round(500 * size)) } }, hold: 20 },
  ];
  return { version: 1, drones, limits: { ceiling: 400 * size + 40 }, launch: { spacing: 2.5 }, scenes };
}

const dronesOf = (count) =>
  inScratchFolder((folder) => {
    const file = join(folder, "design.json");
    writeFileSync(file, JSON.stringify(fourScenes(count)));
    const prepared = new PreparedShow(loadShowOrDesign(file), { limits: LIMITS, floor: 0, lands: true });
    return prepared.pads.map((origin, role) => ({ origin, flight: prepared.flightFrom({ role, origin }) }));
  });

/** When the last drone is down, and when it would be if no drone had to wait. */
function landingTimes(drones, ways, time, exit, kind) {
  let [all, longestTrip] = [0, 0];
  for (const [drone, { flight }] of drones.entries()) {
    const way = flyWayDown(ways[drone], exit, kind, flight.positionAt(time));
    const planned = ways[drone][kind][exit];
    all = Math.max(all, way.end);
    longestTrip = Math.max(longestTrip, way.end - ((planned.legs ?? planned)[0] ?? 0));
  }
  return { all, longestTrip };
}

async function waysDownOf(count, interval, target) {
  const drones = await dronesOf(count);
  const setting = {
    limits: LIMITS,
    distance: DISTANCE,
    lowestCrossing: DISTANCE,
    world: new World(),
    clearances: { clearance: 0.45, margin: 0.15 },
    parked: [],
    interval,
  };
  const before = process.cpuUsage();
  const { exits, ways } = planWaysDown(drones, setting);
  const { user, system } = process.cpuUsage(before);
  const time = (user + system) / 1000;

  const distinct = (kind) => [...exits.keys()].filter((exit) => ways[0][kind][exit]);
  const each = time / (distinct("land").length + distinct("home").length);
  const both = exits.filter(({ kinds }) => kinds.length === 2).length;
  const bytes = ways.map((way) => JSON.stringify(way).length);
  const name = `Ways down for ${count} drones`;
  const down = (kind) => {
    const times = distinct(kind).map((exit) => landingTimes(drones, ways, exits[exit].time, exit, kind));
    const slowest = times.reduce((a, b) => (b.all > a.all ? b : a));
    return row(
      `${name}: all down after ${kind}`,
      `Median ${median(times.map(({ all }) => all)).toFixed(0)} s, at most ${slowest.all.toFixed(0)} s`,
      "Twice the longest trip, and a minute",
      times.every(({ all, longestTrip }) => all <= 2 * longestTrip + 60),
      { peer: `Its longest trip: ${slowest.longestTrip.toFixed(0)} s` },
    );
  };
  return [
    row(
      `${name}: ${exits.length} exits in ${exits.at(-1).time.toFixed(0)} s`,
      `${seconds(time)} of CPU, ${seconds(each)} a plan`,
      target.text,
      target.isMet(time, each),
    ),
    row(`${name}: size`, `Median ${median(bytes)} bytes a drone, at most ${Math.max(...bytes)}`),
    row(`${name}: exits with both plans`, `${both} of ${exits.length}`),
    down("land"),
    down("home"),
  ];
}

export const waysDownOf50 = () => waysDownOf(50, 3, { text: "Under 0.3 s", isMet: (time) => time < 300 });
export const waysDownOf1200 = () =>
  waysDownOf(isQuick ? 300 : 1200, 3, { text: "Under 15 s", isMet: (time) => time < 15_000 });
export const waysDownOf10000 = () =>
  waysDownOf(10_000, 3, { text: "Under 0.7 s a plan", isMet: (_, each) => each < 700 });
