import { type Draft, enablePatches, type Patch, produceWithPatches } from "immer";
import type { Profiles } from "../../loader/profiles.ts";
import type { Zone } from "../../shared/api/commands.ts";
import type { DecisionKind } from "../../shared/api/decision-kinds.ts";
import type { MissionPhase, MissionState, PlannedRoute, VehicleStatus } from "../../shared/api/mission-state.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Cancel } from "../../shared/runtime/clock.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";

enablePatches();

/**
 * `vehicle` is an index in the scenario's list. An event with `about` adds a decision of that kind. Recordings store
 * these.
 */
type MissionEvent =
  | { kind: "phase"; phase: MissionPhase }
  | { kind: "step-started"; step: string }
  | { kind: "step-ended" }
  /** Clears the failures and shortfalls from before the start. */
  | { kind: "fresh-start" }
  | { kind: "goal"; vehicle: number; goal: Vec3 }
  | { kind: "status"; vehicle: number; status: VehicleStatus }
  | { kind: "contact"; vehicle: number; lost: boolean }
  | ({ kind: "route"; vehicle: number } & PlannedRoute)
  /** The vehicle is ordered to begin a race or a drawing in `delay` seconds. */
  | { kind: "routine"; vehicle: number; delay: number }
  /** What the vehicle has been told. It counts as held only from a `held` event on. */
  | { kind: "override"; vehicle: number; held: boolean; withdrawn: boolean }
  | { kind: "held"; vehicle: number; isStill: boolean }
  /**
   * The vehicle is out of the mission and of the coordinator's control. A `touchdown` follows once it is on the ground.
   */
  | { kind: "withdrawal"; about: DecisionKind; vehicle: number; text: string }
  /** The vehicle's agent lands it where it is. */
  | { kind: "failsafe"; vehicle: number }
  | { kind: "touchdown"; vehicle: number }
  /** The vehicle may not have kept to its reservations during the silence that now ends. */
  | { kind: "doubt"; vehicle: number; why: string }
  /** The vehicle has had no position for `seconds`. Without a `why`, it has one again. */
  | { kind: "navigation"; vehicle: number; why?: string; seconds: number }
  /** Without a `zone`, the named zone is removed. */
  | { kind: "zone"; name: string; zone?: Zone }
  | { kind: "obstacle"; obstacle: Obstacle; isZone: boolean }
  | { kind: "replan"; about: DecisionKind; vehicle: number; why: string }
  | { kind: "decision" | "failure" | "shortfall" | "grounding"; about: DecisionKind; vehicle?: number; text: string };

export type MissionListener = (event: MissionEvent, patches: Patch[]) => void;

/** What a coordinator takes over from the one before it. */
export type MissionHistory = Pick<MissionState, "phase" | "steps" | "failures" | "shortfalls">;

/** The messages of a recording that are not telemetry frames. */
export interface RecordedNotes {
  startsAt: number;
  history: MissionHistory;
  profiles?: Profiles;
  events: { time: number; event: MissionEvent }[];
}

interface Scope {
  mission: Omit<MissionState, "vehicles">;
  vehicle?: MissionState["vehicles"][number];
}

/** The oldest decisions are dropped past this many. */
const MAX_DECISIONS = 2000;

/** Holds the mission state, which only events change, and sends listeners each change as patches. */
export class MissionLog {
  state: MissionState;
  private readonly toldToHold = new Set<number>();
  private readonly listeners = new Set<MissionListener>();

  /** `elapsed` turns a clock time, by default the present, into mission time. */
  constructor(
    ids: string[],
    private readonly elapsed: (time?: number) => number,
    history?: MissionHistory,
  ) {
    const vehicles = ids.map((id) => ({
      id,
      status: "waiting" as const,
      lost: false,
      withdrawn: false,
      held: false,
      replans: 0,
    }));
    this.state = { phase: "waiting", steps: [], vehicles, decisions: [], failures: [], shortfalls: [], ...history };
  }

  subscribe(listener: MissionListener): Cancel {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  isToldToHold({ index }: { index: number }): boolean {
    return this.toldToHold.has(index);
  }

  apply(event: MissionEvent): void {
    if (event.kind === "override") this.toldToHold[event.held ? "add" : "delete"](event.vehicle);
    if (event.kind === "status" && this.state.vehicles[event.vehicle].status === event.status) return;
    // Immer would go through the whole fleet, so it is given only the vehicle that the event is about.
    const { vehicles, ...mission } = this.state;
    const index = "vehicle" in event ? (event.vehicle ?? -1) : -1;
    const [next, changes] = produceWithPatches<Scope>(
      { mission, vehicle: index < 0 ? undefined : vehicles[index] },
      (draft) => this.reduce(draft, event),
    );
    const patches = changes.map((change): Patch => {
      const [part, ...path] = change.path;
      return { ...change, path: part === "vehicle" ? ["vehicles", index, ...path] : path };
    });
    const fleet = next.vehicle && next.vehicle !== vehicles[index] ? vehicles.with(index, next.vehicle) : vehicles;
    const { phase, steps, decisions, failures, shortfalls } = next.mission;
    if (patches.length > 0) this.state = { phase, steps, vehicles: fleet, decisions, failures, shortfalls };
    for (const listener of this.listeners) listener(event, patches);
  }

  private reduce({ mission: state, vehicle }: Draft<Scope>, event: MissionEvent): void {
    const time = this.elapsed();
    // Older recordings have no kinds.
    const decide = (text: string, kind: DecisionKind = "other"): void => {
      if (state.decisions.push({ time, kind, vehicle: vehicle?.id, text }) > MAX_DECISIONS)
        state.decisions.splice(0, MAX_DECISIONS / 2);
    };
    if (event.kind === "phase") state.phase = event.phase;
    else if (event.kind === "step-started") state.steps.push({ kind: event.step, start: time });
    else if (event.kind === "step-ended") state.steps[state.steps.length - 1].end = time;
    else if (event.kind === "fresh-start") Object.assign(state, { failures: [], shortfalls: [] });
    else if ("text" in event) {
      decide(event.text, event.about);
      if (event.kind === "failure") state.failures.push(event.text);
      const isOut = event.kind === "grounding" || event.kind === "withdrawal";
      if (event.kind === "shortfall" || isOut) state.shortfalls.push(event.text);
      const status = event.kind === "grounding" ? "grounded" : "flying";
      if (isOut && vehicle) Object.assign(vehicle, { status, goal: undefined, reason: event.text });
    } else if (!vehicle) return;
    // Points are copied, because immer freezes what it is given.
    else if (event.kind === "goal") Object.assign(vehicle, { goal: [...event.goal], status: "waiting" });
    else if (event.kind === "status") vehicle.status = event.status;
    else if (event.kind === "override") {
      Object.assign(vehicle, { held: false, withdrawn: event.withdrawn });
      if (vehicle.reason) vehicle.reason = undefined;
    } else if (event.kind === "held") vehicle.held = event.isStill;
    else if (event.kind === "touchdown") vehicle.status = "grounded";
    else if (event.kind === "contact") {
      vehicle.lost = event.lost;
      decide(
        event.lost
          ? `${vehicle.id} is silent and counts as lost. Its reservations stand.`
          : `${vehicle.id} is back in contact.`,
        event.lost ? "contact-lost" : "contact-regained",
      );
    } else if (event.kind === "route") {
      const points = event.points.map((point): Vec3 => [...point]);
      vehicle.route = {
        method: event.method,
        points,
        departure: this.elapsed(event.departure),
        arrival: this.elapsed(event.arrival),
      };
    } else if (event.kind === "replan") {
      vehicle.replans++;
      decide(`${vehicle.id} is replanned: ${event.why}.`, event.about);
    }
  }
}
