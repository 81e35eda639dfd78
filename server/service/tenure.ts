import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { Command, FlightCommand, Outcome, Zone } from "../../shared/api/commands.ts";
import type { AuditEntry, FlightRecord } from "../../shared/api/records.ts";
import { messageOf } from "../../shared/input-error.ts";
import { listed } from "../../shared/listed.ts";
import { type Cancel, type Clock, repeat } from "../../shared/runtime/clock.ts";
import type { Show } from "../../shared/show/show.ts";
import type { Checkpoint, Coordinator, CoordinatorOptions } from "../coordinator.ts";
import type { Planner } from "../missions/mission-runner.ts";
import type { Scenario } from "../scenario/scenario.ts";
import { GrantKeeper } from "../store/grant-keeper.ts";
import { Journal } from "../store/journal.ts";
import type { Lease } from "../store/lease.ts";
import type { Term } from "../store/term.ts";
import { ApiError } from "./api-error.ts";
import { readBundle, revived } from "./bundle.ts";
import { CONFIRM_WITHIN, Confirmations } from "./confirmations.ts";
import type { Jobs } from "./jobs.ts";
import type { Library } from "./library.ts";
import type { Packed } from "./packing.ts";
import { RECORDING_INTERVAL, Recorder } from "./recorder.ts";

/** What the journal keeps of the server. */
interface StoredState {
  /** Of the latest coordinator. */
  epoch: number;
  /** The mission that was last given on the command line. */
  given?: string;
  flight?: FlightRecord & { isManual: boolean; isSimulated: boolean; zones: Zone[]; checkpoint?: Checkpoint };
}

export interface TenureOptions {
  library: Library;
  jobs: Jobs;
  clock: Clock;
  log: Logger;
  isSimulated: boolean;
  /** Starts a coordinator, with simulated vehicles if it is to have them. */
  launch(options: Pick<CoordinatorOptions, "scenario" | "isManual" | "backing">): {
    coordinator: Coordinator;
    stop(): void;
  };
  onFlight(coordinator: Coordinator | undefined): void;
  /** With the seconds that a grant waited for the store. */
  onStored(seconds: number): void;
}

export interface GivenMission {
  packed: Packed;
  isManual: boolean;
}

/** A command that cannot be stored within this many seconds is dropped, so that it never acts long after it was given. */
export const COMMAND_PATIENCE = 10;
/** A mission that no server has looked after for this many seconds is put on hold, rather than launched at nobody's word. */
const STALE_AFTER = 300;
const CHECKPOINT_INTERVAL = 0.25;

/** All that a server does while it is the active one: it flies one mission at a time, and stores before it acts. */
export class Tenure {
  flight?: { record: FlightRecord; coordinator: Coordinator; stop(): Promise<void> };
  private readonly term: Term;
  private readonly journal: Journal<StoredState>;
  private readonly keeper: GrantKeeper;
  private readonly confirmations: Confirmations;
  private state: StoredState = { epoch: 0 };
  private queue: Promise<unknown> = Promise.resolve();
  private storedProgress = "";
  private stopCheckpoints?: Cancel;

  constructor(
    private readonly lease: Lease,
    private readonly options: TenureOptions,
  ) {
    const { term } = lease;
    this.term = term;
    this.journal = new Journal(term);
    this.keeper = new GrantKeeper(term);
    this.confirmations = new Confirmations(options.clock);
  }

  /** Goes on with the stored flight, unless the command line now names another mission and this is no standby. */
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
      ...named.packed,
      id: await this.term.persistently(() => this.options.library.keepPacked(named.packed)),
    };
    const isOver = !["waiting", "running", undefined].includes(flight?.checkpoint?.history.phase);
    const isResumed =
      flight?.isSimulated === isSimulated &&
      !(isSimulated && isOver) &&
      (!given || wasStandby || given.id === this.state.given);
    if (flight && isResumed) {
      const scenario =
        flight.mission === given?.id
          ? given.scenario
          : await this.term.persistently(() => this.scenarioOf(flight.mission));
      await this.fly(scenario);
      log.info(
        isOver
          ? `The stored flight of "${flight.name}" is over. To fly it again, use volery ctl load.`
          : `The stored flight of "${flight.name}" goes on.`,
      );
      if (idleFor > STALE_AFTER && !isOver && (flight.isManual || !given)) await this.standDown(idleFor);
    } else if (given) {
      if (flight && !isOver)
        log.warn(`The stored flight of "${flight.name}" was not over. The scenario that was given takes its place.`);
      this.state.given = given.id;
      await this.replaceFlight(given.id, given.scenario, given.isManual, () =>
        this.auditOf("the command line", { text: `Loaded "${given.scenario.name}".` }),
      );
    }
    let isStoring = false;
    this.stopCheckpoints = repeat(clock, CHECKPOINT_INTERVAL, async () => {
      if (isStoring) return;
      isStoring = true;
      await this.inTurn(() => this.storeProgress()).catch(() => undefined);
      isStoring = false;
    });
  }

  /** Stores what is left to store. The fleet flies out its grants, and waits for the next coordinator. */
  async end(): Promise<void> {
    this.stopCheckpoints?.();
    const last = this.inTurn(() => this.storeProgress());
    await Promise.allSettled([last, this.flight?.stop()]);
  }

  async command(command: Command, by: string): Promise<Outcome> {
    const { library, clock } = this.options;
    const mission = command.type === "load" ? await library.find("mission", command.mission) : undefined;
    // Reading a large mission takes a while, and no other command may have to wait for that.
    const scenario = mission && (await this.scenarioOf(mission.id));
    const deadline = clock.now() + COMMAND_PATIENCE;
    if (command.type === "stop-motors") {
      const unconfirmed = await this.stopMotors(command);
      if (unconfirmed) return unconfirmed;
    }
    return this.inTurn(async () => {
      const earlier = await this.term.persistently(() => this.journal.find(command.id));
      if (earlier) return repeatOf(earlier.command as Command, command);
      const objection =
        command.type === "load" ? this.objectionToLoading(scenario as Scenario) : this.objectionTo(command);
      const auditNow = (): Omit<AuditEntry, "sequence"> => {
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
      return audit.ok ? { ok: true } : { ok: false, error: audit.text };
    });
  }

  /** For what changes the library. */
  note(by: string, text: string): Promise<unknown> {
    return this.inTurn(() =>
      this.journal.append(() => ({ audit: this.auditOf(by, { text }), state: this.stateNow() })),
    );
  }

  /** A motor stop acts as soon as it is confirmed, and is stored afterwards. */
  private async stopMotors(command: Command & { type: "stop-motors" }): Promise<Outcome | undefined> {
    const subject = JSON.stringify([this.flight?.record.id, command.vehicles?.toSorted()]);
    if (this.objectionTo(command)) return undefined;
    if (this.confirmations.redeem(command.confirmation, subject))
      return void this.flight?.coordinator.carryOut(command);
    const earlier =
      command.confirmation === undefined ? undefined : await this.journal.find(command.id).catch(() => undefined);
    if (earlier) return repeatOf(earlier.command as Command, command);
    const error = `This makes ${command.vehicles ? listed(command.vehicles) : "EVERY vehicle"} fall. To do so, send it again within ${CONFIRM_WITHIN} s with this confirmation.`;
    return { ok: false, error, confirmation: this.confirmations.issue(subject) };
  }

  private async storeThenCarryOut(
    command: FlightCommand,
    auditNow: () => Omit<AuditEntry, "sequence">,
  ): Promise<Omit<AuditEntry, "sequence">> {
    const at = this.flight?.coordinator.now();
    const stored = await this.journal.append(() => {
      const audit = auditNow();
      return { audit, state: this.stateNow(audit.ok ? command : undefined, at) };
    });
    if (stored.audit?.ok) this.flight?.coordinator.carryOut(command, at);
    return stored.audit as AuditEntry;
  }

  private objectionTo(command: FlightCommand): string | undefined {
    return this.flight ? this.flight.coordinator.objectionTo(command) : "No mission is loaded. Load one first.";
  }

  private objectionToLoading({ vehicles }: Scenario): string | undefined {
    if (!this.flight || this.options.isSimulated) return undefined;
    const { coordinator } = this.flight;
    const { stage } = coordinator.flight();
    const isBusy =
      stage === "joining"
        ? coordinator.state.phase === "running"
        : ["countdown", "flying", "returning", "landing"].includes(stage);
    const isDeserted = coordinator.scenario.vehicles.every(
      (one) => coordinator.isDown(one) && coordinator.statusOf(one) === "lost",
    );
    if (!isDeserted && (isBusy || (stage === "holding" && coordinator.flight().show)))
      return "A mission is under way. Let it finish, or hold it, or bring the fleet down first.";
    const kept = new Set(vehicles.map(({ id }) => id));
    const left = coordinator.scenario.vehicles.filter(
      (one) => !kept.has(one.id) && !coordinator.isDown(one) && coordinator.statusOf(one) !== "grounded",
    );
    return left.length > 0
      ? `${listed(left.map(({ id }) => id))} may be in the air, and this mission would know nothing of them. Land them first.`
      : undefined;
  }

  private async replaceFlight(
    mission: string,
    scenario: Scenario,
    isManual: boolean,
    auditNow: () => Omit<AuditEntry, "sequence">,
  ): Promise<Omit<AuditEntry, "sequence">> {
    const { clock, library, isSimulated } = this.options;
    const record = { id: randomBytes(6).toString("hex"), mission, name: scenario.name, loadedAt: clock.now() };
    // A crowd does not go away because another mission is loaded.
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
      await this.flight?.stop();
      this.state = next;
      await this.fly(scenario);
    }
    await library.forgetExpired(this.state.flight?.id).catch(() => undefined);
    return stored.audit as AuditEntry;
  }

  private async fly(scenario: Scenario): Promise<void> {
    const { library, clock, launch, onFlight, onStored } = this.options;
    const { term, keeper } = this;
    const {
      isManual,
      isSimulated: _,
      zones,
      checkpoint,
      ...record
    } = this.state.flight as NonNullable<StoredState["flight"]>;
    await term.persistently(() => library.put("flight", record));
    const accounts = await keeper.claim(
      scenario.vehicles.map(({ id }) => id),
      record.id,
    );
    term.signal.throwIfAborted();
    const { coordinator, stop } = launch({
      scenario,
      isManual,
      backing: {
        epoch: this.state.epoch,
        checkpoint,
        accounts,
        planner: this.plannerFor(record.mission),
        keep(id, account, then) {
          const asked = clock.now();
          keeper.keep(record.id, id, account, () => {
            // A successor knows of a grant that was stored before a freeze, but it is still not for this server to send.
            if (this.lease.isFresh) then();
            onStored(clock.now() - asked);
          });
        },
      },
    });
    for (const zone of checkpoint ? [] : zones) coordinator.carryOut({ type: "add-zone", ...zone });
    const recorder = new Recorder(term, record.id, coordinator);
    const stopRecording = repeat(clock, RECORDING_INTERVAL, () => void recorder.record());
    const halt = (): void => {
      for (const cancel of [stop, stopRecording, recorder.stop]) cancel();
      term.signal.removeEventListener("abort", halt);
      this.flight = undefined;
      onFlight(undefined);
    };
    term.signal.addEventListener("abort", halt);
    const stopFlight = (): Promise<void> => {
      const recorded = recorder.record();
      this.state = this.stateNow();
      halt();
      return recorded;
    };
    this.flight = { record, coordinator, stop: stopFlight };
    onFlight(coordinator);
  }

  private async standDown(idleFor: number): Promise<void> {
    const text = `No server has looked after this mission for ${Math.round(idleFor / 60)} minutes, so it is put on hold.`;
    const directives = this.flight?.coordinator.flight().directives;
    if (!directives?.isAuthorised || directives.fleet) return;
    this.flight?.coordinator.carryOut({ type: "hold" });
    this.options.log.warn(text);
    await this.note("the server", text);
  }

  private async scenarioOf(mission: string): Promise<Scenario> {
    const { library, jobs } = this.options;
    const { bundle, files } = await library.parcelOf(await library.bundleOf(mission));
    const shows = new Map<string, Show>();
    for (const [id, file] of files)
      shows.set(id, revived(await jobs.start(`Open ${file.name}`, "flight", (run) => run("openShow", file)).result));
    return readBundle(bundle, (id) => shows.get(id) as Show);
  }

  private plannerFor(mission: string): Planner {
    const { library, jobs } = this.options;
    return (step, question, done) => {
      let isWanted = true;
      const job = jobs.start(`Plan step ${step + 1}`, "flight", async (run) => {
        const parcel = await this.term.persistently(async () => library.parcelOf(await library.bundleOf(mission)));
        return run("planStep", { ...parcel, step, question });
      });
      const answered = job.result.then(
        (answer) => ({ answer }),
        (error) => ({ error: messageOf(error) }),
      );
      answered.then((result) => isWanted && done(result));
      return () => {
        isWanted = false;
        job.cancel();
      };
    };
  }

  private async storeProgress(): Promise<void> {
    const progress = JSON.stringify(this.stateNow());
    if (progress !== this.storedProgress) await this.journal.append(() => ({ state: this.stateNow() }));
    this.storedProgress = progress;
  }

  private stateNow(command?: FlightCommand, at?: number): StoredState {
    const { state } = this;
    const checkpoint = this.flight?.coordinator.checkpoint(command, at);
    return state.flight && checkpoint ? { ...state, flight: { ...state.flight, checkpoint } } : state;
  }

  /** Agents heed only the latest epoch, so it must rise even if this machine's clock is behind. */
  private epochAfter(last: StoredState | undefined): number {
    return Math.max(this.options.clock.now(), (last?.epoch ?? 0) + 0.001);
  }

  private auditOf(by: string, more: Partial<AuditEntry>): Omit<AuditEntry, "sequence"> {
    return { time: this.options.clock.now(), by, ok: true, ...more };
  }

  private inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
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
