import { draw } from "./draw.ts";
import { flock } from "./flock.ts";
import { follow } from "./follow.ts";
import { formation } from "./formation.ts";
import { goto } from "./goto.ts";
import { home } from "./home.ts";
import { land } from "./land.ts";
import type { MissionKind } from "./mission.ts";
import { orbit } from "./orbit.ts";
import { race } from "./race.ts";
import { rendezvous } from "./rendezvous.ts";
import { show } from "./show.ts";
import { steer } from "./steer.ts";
import { survey } from "./survey.ts";
import { takeoff } from "./takeoff.ts";
import { tandem } from "./tandem.ts";
import { wait } from "./wait.ts";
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
  draw,
  race,
  takeoff,
  land,
  home,
  wait,
] as MissionKind[];

export const missionKind = (name: string): MissionKind =>
  MISSION_KINDS.find((kind) => kind.name === name) as MissionKind;

export const hasLights = ({ steps }: { steps: { kind: string }[] }): boolean =>
  steps.some(({ kind }) => missionKind(kind).hasLights);
