import { flock } from "./flock.ts";
import { follow } from "./follow.ts";
import { formation } from "./formation.ts";
import { goto } from "./goto.ts";
import type { MissionKind } from "./mission.ts";
import { orbit } from "./orbit.ts";
import { rendezvous } from "./rendezvous.ts";
import { show } from "./show.ts";
import { steer } from "./steer.ts";
import { survey } from "./survey.ts";
import { tandem } from "./tandem.ts";
import { waypoints } from "./waypoints.ts";

export const MISSION_KINDS = [
  goto,
  rendezvous,
  formation,
  tandem,
  flock,
  waypoints,
  orbit,
  follow,
  survey,
  steer,
  show,
] as MissionKind[];

export const missionKind = (name: string): MissionKind =>
  MISSION_KINDS.find((kind) => kind.name === name) as MissionKind;
