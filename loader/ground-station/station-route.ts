import type { GeoPoint } from "../../shared/geography/local-frame.ts";
import { InputError } from "../../shared/input-error.ts";
import { COMMANDS, DATUMS, describeItem, type MissionItem } from "./station-mission.ts";

export interface RoutePoint {
  lat: number;
  lon: number;
  z: number;
  stop?: boolean;
  hold?: number;
}

interface RouteSetting {
  file: string;
  /** Its `alt` is what is taken off an altitude above sea level. */
  home: GeoPoint;
  hovers: boolean;
  leftOut: Set<string>;
}

/** MAVLink numbers the commands that move a vehicle below this. */
const NAV_LAST = 95;
const [TAKE_OFFS, LANDINGS]: number[][] = [
  [COMMANDS.NAV_TAKEOFF, COMMANDS.NAV_VTOL_TAKEOFF],
  [COMMANDS.NAV_LAND, COMMANDS.NAV_VTOL_LAND, COMMANDS.NAV_RETURN_TO_LAUNCH],
];
/** The commands that go to a place, with what is lost of each. */
const SEGMENTS = new Map<number, string>([
  [COMMANDS.NAV_WAYPOINT, ""],
  [COMMANDS.NAV_LOITER_TIME, ""],
  [COMMANDS.NAV_LOITER_TO_ALT, ""],
  [COMMANDS.NAV_LOITER_UNLIM, "stays there for ever, so the scenario ends with it"],
  [COMMANDS.NAV_LOITER_TURNS, "is a plain waypoint, without its turns"],
  [COMMANDS.NAV_SPLINE_WAYPOINT, "is a plain waypoint, reached in a straight line"],
]);
const WAITS: number[] = [COMMANDS.NAV_WAYPOINT, COMMANDS.NAV_LOITER_TIME, COMMANDS.NAV_SPLINE_WAYPOINT];

/** Whether an item's altitude is one to fly at. */
export const hasAltitude = ({ command }: MissionItem): boolean => SEGMENTS.has(command) || TAKE_OFFS.includes(command);

/** The points that a mission's items lead through. A multirotor's begin on the ground, at home. */
export class StationRoute {
  readonly points: RoutePoint[] = [];
  /** Set by a change of speed that comes before the first leg. */
  speed?: number;
  private here: RoutePoint;
  private hasLeftHome = false;

  constructor(
    items: MissionItem[],
    private readonly setting: RouteSetting,
  ) {
    this.here = { lat: setting.home.lat, lon: setting.home.lon, z: 0 };
    for (const [i, item] of items.entries()) {
      this.take(item);
      if (item.command !== COMMANDS.NAV_LOITER_UNLIM) continue;
      for (const later of items.slice(i + 1)) this.leaveOut(later, "is never reached");
      break;
    }
  }

  private take(item: MissionItem): void {
    const { command } = item;
    const [first, second] = item.params.map((value) => value ?? 0);
    if (LANDINGS.includes(command)) this.land(item);
    else if (hasAltitude(item)) this.pass(item, WAITS.includes(command) ? first : 0);
    else if (command === COMMANDS.NAV_DELAY) this.wait(item, first);
    else if (command === COMMANDS.DO_CHANGE_SPEED && first < 2 && second > 0) {
      if (!this.hasLeftHome) this.speed = second;
      else if (second !== this.speed) this.leaveOut(item, "is left out: the whole route has one speed");
    } else if ((command < NAV_LAST && command !== COMMANDS.NAV_ROI) || command === COMMANDS.DO_JUMP_TAG)
      throw this.fault(
        item,
        "decides where the vehicle flies, in a way that no scenario can. Replace it with waypoints.",
      );
    else this.leaveOut(item, "is left out");
  }

  private pass(item: MissionItem, seconds: number): void {
    const { home, hovers } = this.setting;
    const place = this.placeOf(item);
    const datum = DATUMS[item.frame];
    const altitude = item.params[6];
    // Both autopilots take a missing or zero altitude to mean the present one.
    const z = altitude ? Number((altitude - (datum === "sea" ? home.alt : 0)).toFixed(3)) : this.here.z;
    if (z <= 0)
      throw this.fault(
        item,
        `is ${z < 0 ? `${-z} m below` : "at the height of"} home. The ground is flat here, so raise it.`,
      );
    if (datum === "terrain") this.setting.leftOut.add("Heights above terrain are taken as heights above home.");
    if (SEGMENTS.get(item.command)) this.leaveOut(item, SEGMENTS.get(item.command) as string);
    if (hovers && this.here.z === 0) this.go({ ...this.here, z, stop: true, hold: undefined });
    if (!hovers && TAKE_OFFS.includes(item.command)) this.leaveOut(item, "is a waypoint: an aircraft starts in flight");
    this.go({ ...place, z });
    if (seconds > 0) this.wait(item, seconds);
  }

  private land(item: MissionItem): void {
    const { home, hovers } = this.setting;
    const { lat, lon } = item.command === COMMANDS.NAV_RETURN_TO_LAUNCH ? home : this.placeOf(item);
    if (this.here.z === 0) return;
    this.go({ lat, lon, z: this.here.z });
    if (hovers) {
      this.here.stop = true;
      this.go({ lat, lon, z: 0 });
    } else if (item.command !== COMMANDS.NAV_RETURN_TO_LAUNCH)
      this.leaveOut(item, "is a waypoint at the last height: aircraft do not land here");
  }

  private wait(item: MissionItem, seconds: number): void {
    if (seconds >= 0 && this.setting.hovers && this.points.length > 0) this.here.hold = (this.here.hold ?? 0) + seconds;
    else this.leaveOut(item, "has a wait that is left out");
  }

  private go(point: RoutePoint): void {
    const isMove = point.lat !== this.here.lat || point.lon !== this.here.lon;
    if (!isMove && point.z === this.here.z) return;
    this.hasLeftHome ||= isMove;
    this.here = point;
    this.points.push(point);
  }

  /** No place, or (0, 0), means where the vehicle is. */
  private placeOf(item: MissionItem): { lat: number; lon: number } {
    const [, , , , lat, lon] = item.params;
    if (!DATUMS[item.frame] && (lat || lon || hasAltitude(item)))
      throw this.fault(item, `is in frame ${item.frame}, which is not one of latitude and longitude.`);
    if (Math.abs(lat ?? 0) > 90 || Math.abs(lon ?? 0) > 180)
      throw this.fault(item, `is at ${lat}, ${lon}, which is no latitude and longitude.`);
    return lat || lon ? { lat: lat ?? 0, lon: lon ?? 0 } : { lat: this.here.lat, lon: this.here.lon };
  }

  private leaveOut(item: MissionItem, what: string): void {
    this.setting.leftOut.add(`${describeItem(item)}, ${what}.`);
  }

  private fault(item: MissionItem, what: string): InputError {
    return new InputError(`${this.setting.file}: ${describeItem(item)}, ${what}`);
  }
}
