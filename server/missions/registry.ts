import { formation } from "./formation.ts";
import { goto } from "./goto.ts";
import type { MissionKind } from "./mission.ts";
import { rendezvous } from "./rendezvous.ts";

export const MISSION_KINDS = [goto, rendezvous, formation] as MissionKind[];

export const missionKind = (name: string): MissionKind =>
  MISSION_KINDS.find((kind) => kind.name === name) as MissionKind;
