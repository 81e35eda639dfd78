import { InputError } from "../../shared/input-error.ts";

/** One command of a MAVLink mission. Of its seven parameters, the last three are most often a place. */
export interface MissionItem {
  /** Says which it is, in a message. */
  label: string;
  /** The number by which a jump refers to it. */
  id?: number;
  command: number;
  frame: number;
  params: (number | null)[];
}

export interface FenceArea {
  isInclusion: boolean;
  /** Latitude and longitude of its corners, or of its centre. */
  points: number[][];
  radius?: number;
}

/** What a ground station's file says, whichever its format. */
export interface StationMission {
  items: MissionItem[];
  home?: { lat: number; lon: number; alt?: number };
  kind?: "multirotor" | "fixed-wing";
  speeds?: Record<"multirotor" | "fixed-wing", number | undefined>;
  fence: FenceArea[];
  /** Anything else in the file that a scenario cannot express. */
  leftOut: string[];
}

export const COMMANDS = {
  NAV_WAYPOINT: 16,
  NAV_LOITER_UNLIM: 17,
  NAV_LOITER_TURNS: 18,
  NAV_LOITER_TIME: 19,
  NAV_RETURN_TO_LAUNCH: 20,
  NAV_LAND: 21,
  NAV_TAKEOFF: 22,
  NAV_CONTINUE_AND_CHANGE_ALT: 30,
  NAV_LOITER_TO_ALT: 31,
  NAV_ROI: 80,
  NAV_SPLINE_WAYPOINT: 82,
  NAV_VTOL_TAKEOFF: 84,
  NAV_VTOL_LAND: 85,
  NAV_GUIDED_ENABLE: 92,
  NAV_DELAY: 93,
  NAV_PAYLOAD_PLACE: 94,
  CONDITION_DELAY: 112,
  CONDITION_DISTANCE: 114,
  CONDITION_YAW: 115,
  DO_JUMP: 177,
  DO_CHANGE_SPEED: 178,
  DO_SET_HOME: 179,
  DO_SET_RELAY: 181,
  DO_SET_SERVO: 183,
  DO_LAND_START: 189,
  DO_SET_ROI_LOCATION: 195,
  DO_SET_ROI_NONE: 197,
  DO_SET_ROI: 201,
  DO_DIGICAM_CONTROL: 203,
  DO_MOUNT_CONTROL: 205,
  DO_SET_CAM_TRIGG_DIST: 206,
  DO_GRIPPER: 211,
  SET_CAMERA_MODE: 530,
  DO_JUMP_TAG: 601,
  DO_GIMBAL_MANAGER_PITCHYAW: 1000,
  IMAGE_START_CAPTURE: 2000,
  IMAGE_STOP_CAPTURE: 2001,
  VIDEO_START_CAPTURE: 2500,
  VIDEO_STOP_CAPTURE: 2501,
  DO_VTOL_TRANSITION: 3000,
} as const;

export function describeItem({ label, command }: MissionItem): string {
  const [name] = Object.entries(COMMANDS).find(([, number]) => number === command) ?? [];
  return `${label}, ${name ?? `command ${command}`}`;
}

/** What an item's altitude is measured from, by its MAV_FRAME. */
export const DATUMS: Record<number, "sea" | "home" | "terrain"> = {
  0: "sea",
  3: "home",
  5: "sea",
  6: "home",
  10: "terrain",
  11: "terrain",
};

const MAX_ITEMS = 20_000;

/** The items in the order in which an autopilot would take them, with every jump unrolled. */
export function inFlownOrder(items: MissionItem[], file: string, leftOut: Set<string>): MissionItem[] {
  const flown: MissionItem[] = [];
  const taken = new Map<MissionItem, number>();
  for (let next = 0, steps = 0; next < items.length; steps++) {
    if (steps > MAX_ITEMS)
      throw new InputError(`${file} has more than ${MAX_ITEMS} items, with its repeats. Shorten it.`);
    const item = items[next++];
    if (item.command !== COMMANDS.DO_JUMP) {
      flown.push(item);
      continue;
    }
    const [id, repeats] = item.params.map((value) => value ?? 0);
    const target = items.findIndex((other) => other.id === id);
    if (target < 0) throw new InputError(`${file}: ${describeItem(item)}, jumps to item ${id}, which is not there.`);
    if (repeats < 0 && target < next) {
      leftOut.add(`${describeItem(item)}, repeats for ever. The scenario flies one round and ends.`);
      break;
    }
    if (repeats >= 0 && (taken.get(item) ?? 0) >= repeats) continue;
    taken.set(item, (taken.get(item) ?? 0) + 1);
    next = target;
  }
  return flown;
}
