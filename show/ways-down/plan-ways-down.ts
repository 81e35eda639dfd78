import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { AS_BEFORE, type Way, type WayDownKind, type WaysDown } from "../../shared/show/way-down.ts";
import { GROUND_LEVEL, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import { FreeAir } from "./free-air.ts";
import { spotsBelow, spotsOnPads } from "./landing-spots.ts";
import { LegTiming } from "./leg-timing.ts";
import { type Airspace, scheduleWays } from "./schedule-ways.ts";
import type { WaysDownSetting } from "./setting.ts";

export type { WaysDownSetting };

/** A show time at which the drones can come to rest and leave the show, and the plans that are proved from there. */
export interface Exit {
  time: number;
  kinds: WayDownKind[];
}

/** For each kind, the way of every drone. */
type Plans = Record<WayDownKind, Way[] | undefined>;

const KINDS: WayDownKind[] = ["land", "home"];
/** A drone that has moved less than this many metres since an exit has stood still. */
const STILL = 1e-9;

/** A way home as it is stored, without the pad at its end. */
function withoutPad(way: Way): Way {
  if (!Array.isArray(way)) return { ...way, legs: way.legs.length > 1 ? way.legs.slice(0, -2) : way.legs };
  return way.length > 1 ? way.slice(0, -2) : way;
}

function planExit(positions: Vec3[], origins: Vec3[], airspace: Airspace, setting: WaysDownSetting): Plans {
  const isDown = (position: Vec3): boolean => position[2] < GROUND_LEVEL;
  const flying = [...positions.keys()]
    .filter((drone) => !isDown(positions[drone]))
    .sort((a, b) => positions[a][2] - positions[b][2]);
  const forAll = (ways: Way[]): Way[] => {
    const all = positions.map((): Way => []);
    for (const [rank, drone] of flying.entries()) all[drone] = ways[rank];
    return all;
  };
  if (flying.length === 0) return { land: forAll([]), home: forAll([]) };

  const fixed = [...setting.parked, ...positions.filter(isDown)];
  const [starts, pads] = [positions, origins].map((points) => flying.map((drone) => points[drone]));
  const [below, home] = [
    spotsBelow(starts, pads, fixed, airspace.air, setting),
    spotsOnPads(starts, pads, fixed, setting.distance),
  ].map((spots) => spots && scheduleWays(starts, spots, fixed, airspace));
  // Inside a tight fence, the pads may be the only ground with room for all.
  const land = below ?? home;
  return { land: land && forAll(land), home: home && forAll(home.map(withoutPad)) };
}

/**
 * Plans and proves the ways down from exits along a whole show. The flights are in show time, and must already be proved
 * to keep the distance and to stay in the world. A kind is left out of an exit if no plan of that kind was proved.
 */
export function planWaysDown(
  drones: { flight: Trajectory; origin: Vec3 }[],
  setting: WaysDownSetting,
): { exits: Exit[]; ways: WaysDown[] } {
  const { limits, touchdown, interval } = setting;
  if (!(interval > 0)) throw new RangeError(`interval must be a positive number, but is ${interval}.`);
  const airspace = { air: new FreeAir(setting), timing: new LegTiming(limits, touchdown), distance: setting.distance };
  const origins = drones.map(({ origin }) => origin);
  const ways = origins.map(
    ([x, y]): WaysDown => ({ limits, ...(touchdown !== undefined && { touchdown }), pad: [x, y], land: [], home: [] }),
  );
  const end = drones.reduce((latest, { flight }) => Math.max(latest, flight.end), 0);
  const exits: Exit[] = [];
  let planned: Vec3[] = [];
  for (let step = 0; exits.at(-1)?.time !== end; step++) {
    const time = Math.min(end, step * interval);
    const positions = drones.map(({ flight }) => flight.positionAt(time));
    if (step > 0 && positions.every((position, drone) => distance(position, planned[drone]) < STILL)) {
      exits.push({ time, kinds: [...exits[step - 1].kinds] });
      for (const way of ways) for (const kind of KINDS) way[kind].push(AS_BEFORE);
      continue;
    }
    planned = positions;
    const plans = planExit(positions, origins, airspace, setting);
    exits.push({ time, kinds: KINDS.filter((kind) => plans[kind]) });
    for (const [drone, way] of ways.entries()) for (const kind of KINDS) way[kind].push(plans[kind]?.[drone] ?? null);
  }
  return { exits, ways };
}
