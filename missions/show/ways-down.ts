import type { Multirotor } from "../../planning/airspace/vehicle.ts";
import { waysDownSetting } from "../../server/mission/ways-down-setting.ts";
import { clamp, type Vec3 } from "../../shared/geometry/vector.ts";
import type { UploadedWaysDown } from "../../shared/protocol/change.ts";
import { checksumOf, type SlotAssignment } from "../../shared/show/part.ts";
import type { WayDownKind, WaysDown } from "../../shared/show/way-down.ts";
import { planWaysDown } from "../../show/ways-down/plan-ways-down.ts";
import type { ShowSetting } from "./assignment-proof.ts";
import type { Member } from "./member.ts";

/** A show time at which the show can stop and come down. */
export interface Exit {
  index: number;
  time: number;
  kinds: WayDownKind[];
}

/** Plain data, since it is planned in a worker thread. `drones` is indexed by role. */
export interface PlannedWaysDown {
  plan: string;
  exits: Exit[];
  drones: ({ ways: WaysDown; checksum: string } | undefined)[];
}

/** Seconds from a command until the drones are at an exit, less the notice. Slow braking needs exits closer together. */
const TIME_TO_EXIT = 8.5;

const textOf = (plan: string, ways: WaysDown): string => JSON.stringify({ plan, ways } satisfies UploadedWaysDown);

export function planShowWaysDown(
  drones: { vehicle: Multirotor; casting: SlotAssignment }[],
  parked: Vec3[],
  { prepared, separation, world }: ShowSetting,
): PlannedWaysDown {
  const { exits, ways } = planWaysDown(
    drones.map(({ casting }) => ({ flight: prepared.flightFrom(casting), origin: casting.origin })),
    {
      ...waysDownSetting(
        drones.map(({ vehicle }) => vehicle),
        separation,
        world,
        parked,
      ),
      interval: clamp(TIME_TO_EXIT - prepared.ramp, 1.5, 4),
    },
  );
  const plan = checksumOf(JSON.stringify([exits, drones.map(({ casting }) => casting), ways]));
  const byRole: PlannedWaysDown["drones"] = [];
  for (const [i, { casting }] of drones.entries())
    byRole[casting.role] = { ways: ways[i], checksum: checksumOf(textOf(plan, ways[i])) };
  return { plan, exits: exits.map((exit, index) => ({ ...exit, index })), drones: byRole };
}

/** The ways down of a show's drones, which were proved together. */
export class WaysDownPlan {
  readonly plan: string;
  readonly exits: Exit[];

  constructor(private readonly planned: PlannedWaysDown) {
    this.plan = planned.plan;
    this.exits = planned.exits;
  }

  of({ casting }: Member): PlannedWaysDown["drones"][0] {
    return this.planned.drones[casting.role];
  }

  textFor(member: Member): string {
    return textOf(this.plan, this.of(member)?.ways as WaysDown);
  }
}
