import type { DecisionKind } from "../../shared/api/decision-kinds.ts";
import type { MissionState } from "../../shared/api/mission-state.ts";
import type { MissionListener } from "../log/mission-log.ts";

type MissionEvent = Parameters<MissionListener>[0];

/** The first three are commands to the whole fleet. `command` is one that names vehicles. */
export type CutShortCause = "hold" | "home" | "land" | "command" | "failsafe" | "pilot";

export interface Interruption {
  by: CutShortCause;
  time: number;
}

/** Recordings have a command to the fleet only as the words of its decision. */
const FLEET_COMMAND = /^The fleet is told to (?:fly )?(hold|home|land|resume)\b/;

/** A drone that leaves a show for these reasons leaves its part unflown. Others only land on another pad. */
const BLOCKED = /in its way|cannot catch up|another timeline/;

/** The decisions that come just before a vehicle is taken from the mission by anyone but an operator. */
const CAUSES: Partial<Record<DecisionKind, CutShortCause>> = {
  "low-battery": "failsafe",
  "fence-breach": "failsafe",
  "tracking-error": "failsafe",
  "onboard-failsafe": "failsafe",
  "autopilot-failsafe": "failsafe",
  "flight-aborted": "failsafe",
  "pilot-takeover": "pilot",
};
/** Seconds within which such a decision is carried out. */
const REACTION_TIME = 2;

/** Follows the mission log for what has stopped the mission, or taken vehicles from it, and has not been taken back. */
export class Interruptions {
  private fleet?: Interruption;
  private readonly own = new Map<number, Interruption & { isHold: boolean }>();
  private readonly alarms = new Map<number, Interruption>();

  of(vehicle: number): Interruption | undefined {
    return this.own.get(vehicle) ?? this.fleet;
  }

  /** Whether the mission waits for a `resume`. */
  get isAnyHeld(): boolean {
    return this.fleet?.by === "hold" || [...this.own.values()].some(({ isHold }) => isHold);
  }

  /** `state` is what the event has led to. */
  take(event: MissionEvent, state: MissionState, time: number): void {
    const isOver = state.phase === "done" || state.phase === "failed";
    // A command that came too late to stop the mission, or after its end, has cut nothing short.
    if (isOver) this.fleet = undefined;
    if (isOver || state.phase === "aborted") return;
    const [, told] = (event.kind === "decision" && FLEET_COMMAND.exec(event.text)) || [];
    if (told) this.fleet = told === "resume" ? undefined : { by: told as CutShortCause, time };
    else if (!this.fleet || this.fleet.by === "hold") this.takeOwn(event, state, time);
  }

  private takeOwn(event: MissionEvent, { phase, steps }: MissionState, time: number): void {
    const { own, alarms } = this;
    // No step ends while a vehicle is held, and a restart can lose the event that ends a hold.
    if (event.kind === "step-ended") for (const [vehicle, { isHold }] of own) if (isHold) own.delete(vehicle);
    if (!("vehicle" in event) || event.vehicle === undefined) return;
    const { vehicle } = event;
    const note = (by: CutShortCause, isHold = false): void => {
      if (own.get(vehicle)?.isHold ?? true) own.set(vehicle, { by, time, isHold });
    };
    if (event.kind === "failsafe") note("failsafe");
    else if (event.kind === "decision" || event.kind === "failure") {
      const by = CAUSES[event.about];
      if (by) alarms.set(vehicle, { by, time });
      if (event.about === "left-show" && BLOCKED.test(event.text)) note("failsafe");
    } else if (event.kind === "override") {
      // A drone cannot go back into a show.
      const isFinal = phase === "running" && steps.at(-1)?.kind === "show" && steps.at(-1)?.end === undefined;
      const alarm = alarms.get(vehicle);
      const by = alarm && time - alarm.time < REACTION_TIME ? alarm.by : "command";
      if (event.withdrawn) note(by);
      else if (!event.held && !isFinal) own.delete(vehicle);
      else if (event.held && !this.fleet && !own.has(vehicle)) note(by, !isFinal);
    }
  }
}
