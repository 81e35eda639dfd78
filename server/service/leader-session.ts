import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { Scenario } from "../../loader/scenario.ts";
import { type BundledScenario, outlineOf } from "../../loader/scenario-bundle.ts";
import { applySpares } from "../../loader/spares.ts";
import type { FlightCommand } from "../../shared/api/commands.ts";
import { type Cancel, repeat } from "../../shared/runtime/clock.ts";
import type { Coordinator, SpareStart } from "../coordinator.ts";
import { GrantStore } from "../store/grant-store.ts";
import { Journal } from "../store/journal.ts";
import { type Lease, LONGEST_BEAT } from "../store/lease.ts";
import type { Term } from "../store/term.ts";
import { type Audit, AuditTrail } from "./audit-trail.ts";
import { CommandIntake, type Prepared } from "./command-intake.ts";
import { type FlightOptions, LiveFlight, openMission, type StoredFlight } from "./live-flight.ts";

/** What the journal keeps of the server. */
interface StoredState {
  /** The epoch of the latest coordinator. */
  epoch: number;
  /** The id of the mission that was last given on the command line, with `--manual` if that was set. */
  given?: string;
  flight?: StoredFlight;
}

export interface LeaderSessionOptions extends FlightOptions {
  log: Logger;
  isSimulated: boolean;
  /** Whether a simulated mission from the command line starts again each time that it is done. */
  repeats?: boolean;
  onFlight(coordinator: Coordinator | undefined): void;
}

export interface GivenMission extends BundledScenario {
  isManual: boolean;
}

/** A mission that has had no server for this many seconds is put on hold, so that it does not launch unattended. */
const STALE_AFTER = 300;
const CHECKPOINT_INTERVAL = 0.25;
/** The least seconds between starts of a repeating mission. Each run leaves a recording. */
const MIN_REPEAT_INTERVAL = 10;
/** How long the answer to a `load` waits for the end of the last flight's recording. */
const LAST_FRAMES_MS = 1000;

/** Runs while this server holds the leader lease. Flies one mission at a time, and keeps its state in the journal. */
export class LeaderSession {
  flight?: LiveFlight;
  readonly trail: AuditTrail<StoredState>;
  readonly commands: CommandIntake<StoredState>;
  private readonly term: Term;
  private readonly journal: Journal<StoredState>;
  private readonly grantKeeper: GrantStore;
  private state: StoredState = { epoch: 0 };
  private storedProgress = "";
  private stopCheckpoints?: Cancel;

  constructor(
    private readonly lease: Lease,
    private readonly options: LeaderSessionOptions,
  ) {
    const { term } = lease;
    this.term = term;
    this.journal = new Journal(term);
    this.grantKeeper = new GrantStore(term, lease);
    this.trail = new AuditTrail(this.journal, () => this.stateNow(), options.clock);
    this.commands = new CommandIntake(term, this.journal, this.trail, {
      ...options,
      flight: () => this.flight,
      stateNow: (command, at) => this.stateNow(command, at),
      prepareLoad: (mission, scenario, auditNow, withSpare) =>
        this.prepareFlight(mission, scenario, true, auditNow, withSpare),
    });
    term.signal.addEventListener("abort", () => void this.stopFlight());
  }

  /**
   * Resumes the stored flight. A different mission on the command line replaces it, unless this server was a standby.
   */
  async begin(named: GivenMission | undefined): Promise<void> {
    const { idleFor, wasStandby } = this.lease.handover;
    const { clock, log, isSimulated } = this.options;
    const leftAt = clock.now() - idleFor + LONGEST_BEAT;
    const audit = this.trail.entryOf("the server", {
      text: `Became the active coordinator, in term ${this.term.signature.term}.`,
    });
    ({ state: this.state } = await this.journal.takeOver((last) => ({
      audit,
      state: { ...last, epoch: this.epochAfter(last) },
    })));
    // Until the ids are known, or if they never are, each is looked up as it comes.
    this.journal.learnIds().catch(() => undefined);
    const { flight } = this.state;
    const given = named && {
      ...named,
      id: (await this.term.withRetries(() => this.options.library.keepBundle(named.bundle, outlineOf(named.scenario))))
        .id,
    };
    const givenKey = given && `${given.id}${given.isManual ? " --manual" : ""}`;
    const isOver = !["waiting", "running", undefined].includes(flight?.checkpoint?.history.phase);
    const isResumed =
      flight?.isSimulated === isSimulated &&
      !(isSimulated && isOver) &&
      (!given || wasStandby || givenKey === this.state.given);
    if (flight && isResumed) {
      const scenario =
        flight.mission === given?.id && !flight.spares
          ? given.scenario
          : applySpares(await this.term.withRetries(() => openMission(flight.mission, this.options)), flight.spares);
      // A simulated fleet ends with its server, so its time stands still until the next one starts.
      if (isSimulated && flight.checkpoint?.history.phase === "running")
        flight.clockOffset = (flight.clockOffset ?? 0) - Math.max(0, clock.now() - leftAt);
      this.fly(await this.readyToFly(this.state, scenario));
      log.info(
        isOver
          ? `The stored flight of "${flight.name}" is over. To fly it again, use volery ctl load.`
          : `The stored flight of "${flight.name}" goes on.`,
      );
      if (idleFor > STALE_AFTER && !isOver && (flight.isManual || flight.checkpoint?.directives.isManual || !given))
        await this.holdStaleMission(idleFor);
    } else if (given) {
      if (flight && !isOver)
        log.warn(`The stored flight of "${flight.name}" was not over. The scenario that was given takes its place.`);
      this.state.given = givenKey;
      const audit = this.trail.entryOf("the command line", { text: `Loaded "${given.scenario.name}".` });
      await (await this.prepareFlight(given.id, given.scenario, given.isManual, () => audit)).carryOut();
    }
    let isStoring = false;
    this.stopCheckpoints = repeat(clock, CHECKPOINT_INTERVAL, async () => {
      if (isStoring) return;
      isStoring = true;
      await this.trail.enqueue(() => this.storeProgress()).catch(() => undefined);
      if (this.options.repeats) await this.trail.enqueue(() => this.repeatIfDone()).catch(() => undefined);
      isStoring = false;
    });
  }

  /** Stores the last checkpoint. The fleet flies out its grants, and waits for the next coordinator. */
  async end(): Promise<void> {
    this.stopCheckpoints?.();
    const last = this.trail.enqueue(() => this.storeProgress());
    await Promise.allSettled([last, this.stopFlight()]);
  }

  /** Stores that another flight is loaded, unless `auditNow` refuses. The present one goes on until `carryOut`. */
  private async prepareFlight(
    mission: string,
    scenario: Scenario,
    isManual: boolean,
    auditNow: () => Audit,
    withSpare?: SpareStart,
  ): Promise<Prepared> {
    const { clock, library, isSimulated } = this.options;
    const record = { id: randomBytes(6).toString("hex"), mission, name: scenario.name, loadedAt: clock.now() };
    // No-fly zones carry over: a crowd does not go away because another mission is loaded.
    const { flight: old } = this.stateNow();
    const zones = old?.checkpoint?.directives.zones ?? old?.zones ?? [];
    const spares = withSpare && [...(old?.spares ?? []), withSpare.spare];
    const next = {
      ...this.state,
      epoch: this.epochAfter(this.state),
      flight: {
        ...record,
        isManual,
        isSimulated,
        zones,
        spares,
        checkpoint: withSpare?.checkpoint,
        parked: withSpare?.parked,
      },
    };
    const stored = await this.journal.append(() => {
      const audit = auditNow();
      return { audit, state: audit.ok ? next : this.stateNow() };
    });
    const start = stored.audit?.ok ? await this.readyToFly(next, applySpares(scenario, spares)) : undefined;
    return {
      audit: stored.audit as Audit,
      carryOut: async () => {
        const recorded = this.stopFlight();
        this.state = next;
        this.fly(start as () => LiveFlight);
        await Promise.race([recorded, sleep(LAST_FRAMES_MS, undefined, { ref: false })]);
        await library.forgetExpired(record.id).catch(() => undefined);
      },
      abandon: () => library.remove("flight", record.id).catch(() => undefined),
    };
  }

  private readyToFly({ flight, epoch }: StoredState, scenario: Scenario): Promise<() => LiveFlight> {
    const { lease, grantKeeper: keeper, options } = this;
    return LiveFlight.prepare(flight as StoredFlight, scenario, { lease, keeper, epoch }, options);
  }

  private fly(start: () => LiveFlight): void {
    this.flight = start();
    this.options.onFlight(this.flight.coordinator);
  }

  private async stopFlight(): Promise<void> {
    const { flight } = this;
    this.state = this.stateNow();
    this.flight = undefined;
    this.options.onFlight(undefined);
    await flight?.stop();
  }

  private async repeatIfDone(): Promise<void> {
    const { flight } = this;
    if (!flight?.simulator || this.state.flight?.isManual) return;
    const { scenario, state } = flight.coordinator;
    const { stage, directives } = flight.coordinator;
    const isDue = stage === "over" && this.options.clock.now() > flight.record.loadedAt + MIN_REPEAT_INTERVAL;
    // A zone means that somebody is at the console, and that the mission may no longer be flyable.
    if (!isDue || state.phase === "aborted" || directives.zones.length > 0) return;
    const audit = this.trail.entryOf("the server", { text: `Loaded "${scenario.name}" again.` });
    await (await this.prepareFlight(flight.record.mission, scenario, false, () => audit)).carryOut();
  }

  private async holdStaleMission(idleFor: number): Promise<void> {
    const text = `No server has looked after this mission for ${Math.round(idleFor / 60)} minutes, so it is put on hold.`;
    const directives = this.flight?.coordinator.directives;
    if (!directives?.isAuthorised || directives.fleet) return;
    this.flight?.coordinator.carryOut({ type: "hold" });
    this.options.log.warn(text);
    await this.trail.note("the server", text);
  }

  private async storeProgress(): Promise<void> {
    const progress = JSON.stringify(this.stateNow());
    if (progress !== this.storedProgress) await this.journal.append(() => ({ state: this.stateNow() }));
    this.storedProgress = progress;
  }

  private stateNow(command?: FlightCommand, at?: number): StoredState {
    const { state } = this;
    const checkpoint = this.flight?.coordinator.checkpoint(command, at);
    const clockOffset = this.flight?.simulator?.clock.offset || undefined;
    return state.flight && checkpoint ? { ...state, flight: { ...state.flight, checkpoint, clockOffset } } : state;
  }

  /** Agents heed only the latest epoch, so it must rise even if this machine's clock is behind. */
  private epochAfter(last: StoredState | undefined): number {
    return Math.max(this.options.clock.now(), (last?.epoch ?? 0) + 0.001);
  }
}
