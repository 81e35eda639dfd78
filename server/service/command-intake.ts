import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { Scenario } from "../../loader/scenario.ts";
import type { AddSpare, Command, FlightCommand, Outcome } from "../../shared/api/commands.ts";
import { NOT_STORED } from "../../shared/api/not-stored.ts";
import { messageOf } from "../../shared/input-error.ts";
import { listed } from "../../shared/listed.ts";
import type { SpareStart } from "../coordinator.ts";
import type { Journal } from "../store/journal.ts";
import { type Term, TermOver } from "../store/term.ts";
import { ApiError } from "./api-error.ts";
import { type Audit, type AuditTrail, MAX_BACKLOG } from "./audit-trail.ts";
import { CONFIRM_WITHIN, Confirmations } from "./confirmations.ts";
import { type FlightOptions, type LiveFlight, openMission } from "./live-flight.ts";

/** A command whose entry is in the journal. If that is `ok`, the command must be carried out or abandoned. */
export interface Prepared {
  audit: Audit;
  /** Takes effect before it returns. */
  carryOut(): unknown;
  abandon?(): Promise<void>;
}

interface IntakeOptions<State> extends FlightOptions {
  log: Logger;
  isSimulated: boolean;
  flight(): LiveFlight | undefined;
  /** Given a command, the state as it will be once that is carried out. */
  stateNow(command?: FlightCommand, at?: number): State;
  prepareLoad(mission: string, scenario: Scenario, auditNow: () => Audit, withSpare?: SpareStart): Promise<Prepared>;
}

type Stop = Command & { type: "hold" | "home" | "land" | "stop-motors" };

/** What became of an id. */
type Verdict = Pick<Audit, "command" | "ok" | "text"> & { isUnstored?: boolean };

/** A command that cannot be stored within this many seconds is dropped, so that it never acts long after it was given. */
export const COMMAND_TIMEOUT = 10;
const MAX_QUEUED = 256;
/** How long a stop waits to learn what its id was used for, and how long its answer waits for the journal. */
const [LOOK_UP_MS, ANSWER_MS] = [300, 1000];
const MAX_VERDICTS = MAX_BACKLOG.carriedOut + MAX_QUEUED;

const isStop = (command: Command): command is Stop => ["hold", "home", "land", "stop-motors"].includes(command.type);

/** Whether a command could undo a stop, if it were carried out after it. */
function mayUndo(command: Command, { vehicles: stopped }: Stop): boolean {
  if (!["resume", "authorise", "start", "exclude", "load", "add-spare"].includes(command.type)) return false;
  const named = "vehicles" in command && command.vehicles && new Set(command.vehicles);
  return !named || !stopped || stopped.some((id) => named.has(id));
}

const within = <Result>(ms: number, work: Promise<Result>): Promise<Result | undefined> =>
  Promise.race([work, sleep(ms, undefined, { ref: false })]);

/**
 * Takes operators' commands. A stop, which is a hold, a return home, a landing or a motor stop, is carried out at once
 * and stored afterwards. Any other command waits its turn and is stored first, and is refused if a stop that it could
 * undo has overtaken it.
 */
export class CommandIntake<State> {
  /** Stops that are in force, and not yet in the journal. */
  unstored = 0;
  private readonly confirmations: Confirmations;
  private readonly queued = new Set<Command>();
  /** The latest stops, and the commands that they overtook. The journal may not have these yet. */
  private readonly verdicts = new Map<string, Verdict>();
  /** Set while a stop waits for its id to be looked up. Later commands wait too, to keep their order. */
  private lookingUp?: Promise<unknown>;

  constructor(
    private readonly term: Term,
    private readonly journal: Journal<State>,
    private readonly trail: AuditTrail<State>,
    private readonly options: IntakeOptions<State>,
  ) {
    this.confirmations = new Confirmations(options.clock);
  }

  async take(command: Command, by: string): Promise<Outcome> {
    try {
      return await (isStop(command) ? this.takeStop(command, by) : this.takeInTurn(command, by));
    } catch (error) {
      if (!(error instanceof TermOver)) await this.refuse(command, by, messageOf(error));
      throw error;
    }
  }

  private takeStop(command: Stop, by: string): Promise<Outcome> {
    const overtaken = [...this.queued].filter((older) => mayUndo(older, command));
    const mayBeRepeat = !this.verdicts.has(command.id) && this.journal.mayHave(command.id);
    if (!mayBeRepeat && !this.lookingUp) return this.stop(command, by, overtaken);
    // If the store cannot say, the stop is carried out: one too many is safer than one too few.
    const found = mayBeRepeat ? within(LOOK_UP_MS, this.journal.find(command.id)).catch(() => undefined) : undefined;
    const turn = Promise.all([found, this.lookingUp]).then(([earlier]) => {
      if (this.lookingUp === turn) this.lookingUp = undefined;
      return { outcome: this.stop(command, by, overtaken, earlier) };
    });
    this.lookingUp = turn;
    return turn.then(({ outcome }) => outcome);
  }

  /** Acts before its first `await`. */
  private async stop(command: Stop, by: string, overtaken: Command[], stored?: Verdict): Promise<Outcome> {
    this.term.signal.throwIfAborted();
    const earlier = this.verdicts.get(command.id) ?? stored;
    const isAsking = command.type === "stop-motors" && command.confirmation === undefined;
    if (earlier && !isAsking) return this.repeat(earlier, command, by);
    const flight = this.options.flight();
    const objection = this.objectionTo(command);
    if (objection || !flight) return this.refuse(command, by, objection as string);
    if (command.type === "stop-motors") {
      const subject = JSON.stringify([flight.record.id, command.vehicles?.toSorted()]);
      if (!this.confirmations.redeem(command.confirmation, subject)) return this.askToConfirm(command, by, subject);
    }

    flight.coordinator.carryOut(command);
    const verdict = { command, ok: true, isUnstored: true };
    this.remember(verdict);
    const text = `A ${command.type} was given while this waited, and stands. If this is still wanted, give it afresh.`;
    for (const older of overtaken)
      if (this.queued.has(older) && !this.verdicts.has(older.id)) this.remember({ command: older, ok: false, text });
    this.log(command, by, verdict);
    const unreached = flight.coordinator.warningOn(command);
    this.unstored++;
    await this.briefly(
      this.trail.record(by, command).then(() => {
        this.unstored--;
        verdict.isUnstored = false;
      }),
    );
    const warning = [unreached, verdict.isUnstored && NOT_STORED].filter(Boolean).join(" ");
    return warning ? { ok: true, warning } : { ok: true };
  }

  private async askToConfirm(command: Stop & { type: "stop-motors" }, by: string, subject: string): Promise<Outcome> {
    const error = `This makes ${command.vehicles ? listed(command.vehicles) : "EVERY vehicle"} fall. To do so, send it again within ${CONFIRM_WITHIN} s with this confirmation.`;
    const why =
      command.confirmation === undefined ? "It was not confirmed." : "Its confirmation was wrong, or too old.";
    // A viewer may read the audit log, and the code may be good for another command.
    await this.refuse({ ...command, confirmation: undefined }, by, why);
    return { ok: false, error, confirmation: this.confirmations.issue(subject) };
  }

  private async takeInTurn(command: Exclude<Command, Stop>, by: string): Promise<Outcome> {
    const { library, clock, flight } = this.options;
    const known = this.verdicts.get(command.id);
    if (known) return this.repeat(known, command, by);
    if (this.queued.size >= MAX_QUEUED)
      throw new ApiError(429, `${MAX_QUEUED} commands are waiting, which is the limit.`);
    this.queued.add(command);
    try {
      if (this.lookingUp) await this.lookingUp;
      const loaded = command.type === "add-spare" ? flight()?.record.mission : undefined;
      const mission = command.type === "load" ? (await library.find("mission", command.mission)).id : loaded;
      // Reading a large mission is slow, so it is done outside the queue.
      const load = mission === undefined ? undefined : { mission, scenario: await openMission(mission, this.options) };
      const deadline = clock.now() + COMMAND_TIMEOUT;
      const { audit, earlier } = await this.trail.enqueue(async () => {
        const earlier = await this.term.withRetries(() => this.journal.find(command.id));
        if (!earlier) return { audit: await this.storeThenCarryOut(command, by, deadline, load) };
        this.verdicts.delete(command.id);
        return { earlier };
      });
      if (earlier) return await this.repeat(earlier, command, by);
      this.log(command, by, audit);
      return audit.ok ? { ok: true } : { ok: false, error: audit.text };
    } finally {
      this.queued.delete(command);
    }
  }

  private startWithSpare(command: AddSpare, mission: string): SpareStart | string {
    const flight = this.options.flight();
    if (this.options.isSimulated) return "This server simulates its fleet. Give the scenario spares of its own.";
    if (flight?.record.mission !== mission) return "Another mission was loaded while this waited.";
    return flight.coordinator.startWithSpare(command);
  }

  private async storeThenCarryOut(
    command: Command,
    by: string,
    deadline: number,
    load?: { mission: string; scenario: Scenario },
  ): Promise<Audit> {
    const { clock, flight, isSimulated, prepareLoad, stateNow } = this.options;
    let objection: string | undefined;
    let withSpare: SpareStart | undefined;
    if (!load) objection = this.objectionTo(command as FlightCommand);
    else if (command.type === "add-spare") {
      const start = this.startWithSpare(command, load.mission);
      if (typeof start === "string") objection = start;
      else withSpare = start;
    } else if (!isSimulated) objection = flight()?.objectionToReplacing(load.scenario);
    const overtaking = (): string | undefined => {
      const verdict = this.verdicts.get(command.id);
      return verdict && (verdict.text ?? reuseOf(verdict, command));
    };
    const auditNow = (): Audit => {
      const late =
        clock.now() > deadline && "The store was away for too long, so the command was dropped. Send it again.";
      const why = overtaking() || objection || late;
      return why ? this.trail.refusalOf(by, why, command) : this.trail.entryOf(by, { command });
    };
    const prepared = await (load
      ? prepareLoad(load.mission, load.scenario, auditNow, withSpare)
      : this.prepare(command as FlightCommand, auditNow));
    if (!prepared.audit.ok) return prepared.audit;
    const why = overtaking();
    if (!why) {
      this.queued.delete(command);
      await prepared.carryOut();
      return prepared.audit;
    }
    // The stop came while the entry was on its way to the store, so the entry is taken back.
    const audit = this.trail.entryOf(by, { command, ok: false, text: why });
    await this.journal.append(() => ({ audit, state: stateNow() }), command.id);
    await prepared.abandon?.();
    return audit;
  }

  private async prepare(command: FlightCommand, auditNow: () => Audit): Promise<Prepared> {
    const { flight, stateNow } = this.options;
    const at = flight()?.coordinator.now();
    const stored = await this.journal.append(() => {
      const audit = auditNow();
      return { audit, state: stateNow(audit.ok ? command : undefined, at) };
    });
    return { audit: stored.audit as Audit, carryOut: () => flight()?.coordinator.carryOut(command, at) };
  }

  private objectionTo(command: FlightCommand): string | undefined {
    const flight = this.options.flight();
    return flight ? flight.coordinator.validateCommand(command) : "No mission is loaded. Load one first.";
  }

  private async repeat(earlier: Verdict, again: Command, by: string): Promise<Outcome> {
    const [first, second] = JSON.parse(JSON.stringify([earlier.command, again]));
    if (!isDeepStrictEqual(first, second)) throw new ApiError(409, reuseOf(earlier, again));
    if (!earlier.ok) return this.refuse(again, by, earlier.text as string);
    return { ok: true, repeated: true, ...(earlier.isUnstored && { warning: NOT_STORED }) };
  }

  private async refuse(command: Command, by: string, why: string): Promise<Outcome> {
    this.log(command, by, { ok: false, text: why });
    await this.briefly(this.trail.refuse(by, why, command));
    return { ok: false, error: why };
  }

  /** Gives a write a moment, unless the store is known to be away. Throws if it shows that the term is over. */
  private async briefly(write: Promise<unknown>): Promise<void> {
    await within(this.term.isStoreAway ? 0 : ANSWER_MS, write);
    this.term.signal.throwIfAborted();
  }

  private remember(verdict: Verdict & { command: Command }): void {
    const [oldest] = this.verdicts.keys();
    if (this.verdicts.set(verdict.command.id, verdict).size > MAX_VERDICTS) this.verdicts.delete(oldest);
  }

  private log({ type, id }: Command, by: string, { ok, text }: Verdict): void {
    this.options.log.info({ command: type, id, by, ok }, `Command ${type} from ${by}: ${text ?? "accepted."}`);
  }
}

const reuseOf = ({ command }: Verdict, again: Command): string =>
  `The id "${again.id}" was used for another command, ${command?.type}. Give each command an id of its own.`;
