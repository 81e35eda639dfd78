import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { Scenario } from "../../loader/scenario.ts";
import { type BundledScenario, outlineOf } from "../../loader/scenario-bundle.ts";
import type { Command, FlightCommand, Outcome } from "../../shared/api/commands.ts";
import type { AuditEntry } from "../../shared/api/records.ts";
import { listed } from "../../shared/listed.ts";
import { type Cancel, type Clock, repeat } from "../../shared/runtime/clock.ts";
import type { Coordinator } from "../coordinator.ts";
import { GrantStore } from "../store/grant-store.ts";
import { Journal } from "../store/journal.ts";
import type { Lease } from "../store/lease.ts";
import type { Term } from "../store/term.ts";
import { ApiError } from "./api-error.ts";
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

type Audit = Omit<AuditEntry, "sequence">;

export interface GivenMission extends BundledScenario {
  isManual: boolean;
}

/** A command that cannot be stored within this many seconds is dropped, so that it never acts long after it was given. */
export const COMMAND_TIMEOUT = 10;
/** A mission that has had no server for this many seconds is put on hold, so that it does not launch unattended. */
const STALE_AFTER = 300;
const CHECKPOINT_INTERVAL = 0.25;
/** The least seconds between starts of a repeating mission. Each run leaves a recording. */
const MIN_REPEAT_INTERVAL = 10;

const CONFIRM_WITHIN = 30;

/** Confirmation codes for dangerous commands. Each works once, for its own subject, and expires. */
class Confirmations {
  private readonly open = new Map<string, { subject: string; until: number }>();

  constructor(private readonly clock: Clock) {}

  issue(subject: string): string {
    const now = this.clock.now();
    for (const [code, { until }] of this.open) if (until < now) this.open.delete(code);
    const code = randomBytes(6).toString("hex");
    this.open.set(code, { subject, until: now + CONFIRM_WITHIN });
    return code;
  }

  redeem(code: string | undefined, subject: string): boolean {
    const found = this.open.get(code ?? "");
    return found?.subject === subject && this.clock.now() <= found.until && this.open.delete(code ?? "");
  }
}

/**
 * Runs while this server holds the leader lease. Flies one mission at a time, and writes each command to the journal
 * before applying it.
 */
export class LeaderSession {
  flight?: LiveFlight;
  private readonly term: Term;
  private readonly journal: Journal<StoredState>;
  private readonly grantKeeper: GrantStore;
  private readonly confirmations: Confirmations;
  private state: StoredState = { epoch: 0 };
  private queue: Promise<unknown> = Promise.resolve();
  private storedProgress = "";
  private stopCheckpoints?: Cancel;

  constructor(
    private readonly lease: Lease,
    private readonly options: LeaderSessionOptions,
  ) {
    const { term } = lease;
    this.term = term;
    this.journal = new Journal(term);
    this.grantKeeper = new GrantStore(term);
    this.confirmations = new Confirmations(options.clock);
    term.signal.addEventListener("abort", () => void this.stopFlight());
  }

  /**
   * Resumes the stored flight. A different mission on the command line replaces it, unless this server was a standby.
   */
  async begin(named: GivenMission | undefined): Promise<void> {
    const { idleFor, wasStandby } = this.lease.handover;
    const { clock, log, isSimulated } = this.options;
    const audit = this.auditOf("the server", {
      text: `Became the active coordinator, in term ${this.term.signature.term}.`,
    });
    ({ state: this.state } = await this.journal.takeOver((last) => ({
      audit,
      state: { ...last, epoch: this.epochAfter(last) },
    })));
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
        flight.mission === given?.id
          ? given.scenario
          : await this.term.withRetries(() => openMission(flight.mission, this.options));
      await this.fly(scenario);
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
      await this.replaceFlight(given.id, given.scenario, given.isManual, () =>
        this.auditOf("the command line", { text: `Loaded "${given.scenario.name}".` }),
      );
    }
    let isStoring = false;
    this.stopCheckpoints = repeat(clock, CHECKPOINT_INTERVAL, async () => {
      if (isStoring) return;
      isStoring = true;
      await this.enqueue(() => this.storeProgress()).catch(() => undefined);
      if (this.options.repeats) await this.enqueue(() => this.repeatIfDone()).catch(() => undefined);
      isStoring = false;
    });
  }

  /** Stores the last checkpoint. The fleet flies out its grants, and waits for the next coordinator. */
  async end(): Promise<void> {
    this.stopCheckpoints?.();
    const last = this.enqueue(() => this.storeProgress());
    await Promise.allSettled([last, this.stopFlight()]);
  }

  async command(command: Command, by: string): Promise<Outcome> {
    const { library, clock, isSimulated } = this.options;
    const mission = command.type === "load" ? await library.find("mission", command.mission) : undefined;
    // Reading a large mission is slow, so it is done outside the command queue.
    const scenario = mission && (await openMission(mission.id, this.options));
    const deadline = clock.now() + COMMAND_TIMEOUT;
    if (command.type === "stop-motors") {
      const unconfirmed = await this.stopMotors(command);
      if (unconfirmed) return unconfirmed;
    }
    return this.enqueue(async () => {
      const earlier = await this.term.withRetries(() => this.journal.find(command.id));
      if (earlier) return repeatOf(earlier.command as Command, command);
      const objection =
        command.type === "load"
          ? isSimulated
            ? undefined
            : this.flight?.objectionToReplacing(scenario as Scenario)
          : this.validateCommand(command);
      const auditNow = (): Audit => {
        const isLate = clock.now() > deadline && command.type !== "stop-motors";
        const text =
          objection ??
          (isLate ? "The store was away for too long, so the command was dropped. Send it again." : undefined);
        return this.auditOf(by, { command, ok: !text, text });
      };
      const audit =
        command.type === "load"
          ? await this.replaceFlight(mission?.id ?? "", scenario as Scenario, true, auditNow)
          : await this.storeThenCarryOut(command, auditNow);
      this.options.log.info(
        { command: command.type, id: command.id, by, ok: audit.ok },
        `Command ${command.type} from ${by}: ${audit.text ?? "accepted."}`,
      );
      if (!audit.ok) return { ok: false, error: audit.text };
      const warning = command.type === "load" ? undefined : this.flight?.coordinator.warningOn(command);
      return warning ? { ok: true, warning } : { ok: true };
    });
  }

  /** Writes a change to the library in the audit log. */
  note(by: string, text: string): Promise<unknown> {
    return this.enqueue(() =>
      this.journal.append(() => ({ audit: this.auditOf(by, { text }), state: this.stateNow() })),
    );
  }

  /** A motor stop acts as soon as it is confirmed, and is stored afterwards. */
  private async stopMotors(command: Command & { type: "stop-motors" }): Promise<Outcome | undefined> {
    const subject = JSON.stringify([this.flight?.record.id, command.vehicles?.toSorted()]);
    const objection = this.validateCommand(command);
    if (objection) return { ok: false, error: objection };
    if (this.confirmations.redeem(command.confirmation, subject))
      return void this.flight?.coordinator.carryOut(command);
    const earlier =
      command.confirmation === undefined ? undefined : await this.journal.find(command.id).catch(() => undefined);
    if (earlier) return repeatOf(earlier.command as Command, command);
    const error = `This makes ${command.vehicles ? listed(command.vehicles) : "EVERY vehicle"} fall. To do so, send it again within ${CONFIRM_WITHIN} s with this confirmation.`;
    return { ok: false, error, confirmation: this.confirmations.issue(subject) };
  }

  private async storeThenCarryOut(command: FlightCommand, auditNow: () => Audit): Promise<Audit> {
    const at = this.flight?.coordinator.now();
    const stored = await this.journal.append(() => {
      const audit = auditNow();
      return { audit, state: this.stateNow(audit.ok ? command : undefined, at) };
    });
    if (stored.audit?.ok) this.flight?.coordinator.carryOut(command, at);
    return stored.audit as Audit;
  }

  private validateCommand(command: FlightCommand): string | undefined {
    return this.flight ? this.flight.coordinator.validateCommand(command) : "No mission is loaded. Load one first.";
  }

  private async replaceFlight(
    mission: string,
    scenario: Scenario,
    isManual: boolean,
    auditNow: () => Audit,
  ): Promise<Audit> {
    const { clock, library, isSimulated } = this.options;
    const record = { id: randomBytes(6).toString("hex"), mission, name: scenario.name, loadedAt: clock.now() };
    // No-fly zones carry over: a crowd does not go away because another mission is loaded.
    const { flight: old } = this.stateNow();
    const zones = old?.checkpoint?.directives.zones ?? old?.zones ?? [];
    const next = {
      ...this.state,
      epoch: this.epochAfter(this.state),
      flight: { ...record, isManual, isSimulated, zones },
    };
    const stored = await this.journal.append(() => {
      const audit = auditNow();
      return { audit, state: audit.ok ? next : this.stateNow() };
    });
    if (stored.audit?.ok) {
      await this.stopFlight();
      this.state = next;
      await this.fly(scenario);
    }
    await library.forgetExpired(this.state.flight?.id).catch(() => undefined);
    return stored.audit as Audit;
  }

  private async fly(scenario: Scenario): Promise<void> {
    const { lease, grantKeeper, state, options } = this;
    this.flight = await LiveFlight.start(
      state.flight as StoredFlight,
      scenario,
      { lease, keeper: grantKeeper, epoch: state.epoch },
      options,
    );
    options.onFlight(this.flight.coordinator);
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
    await this.replaceFlight(flight.record.mission, scenario, false, () =>
      this.auditOf("the server", { text: `Loaded "${scenario.name}" again.` }),
    );
  }

  private async holdStaleMission(idleFor: number): Promise<void> {
    const text = `No server has looked after this mission for ${Math.round(idleFor / 60)} minutes, so it is put on hold.`;
    const directives = this.flight?.coordinator.directives;
    if (!directives?.isAuthorised || directives.fleet) return;
    this.flight?.coordinator.carryOut({ type: "hold" });
    this.options.log.warn(text);
    await this.note("the server", text);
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

  private auditOf(by: string, more: Partial<AuditEntry>): Audit {
    return { time: this.options.clock.now(), by, ok: true, ...more };
  }

  private enqueue<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(action);
    this.queue = result.catch(() => undefined);
    return result;
  }
}

function repeatOf(earlier: Command, again: Command): Outcome {
  if (isDeepStrictEqual(earlier, JSON.parse(JSON.stringify(again)))) return { ok: true, repeated: true };
  throw new ApiError(
    409,
    `The id "${again.id}" was used for another command, ${earlier.type}. Give each command an id of its own.`,
  );
}
