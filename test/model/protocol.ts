// The transition system: real agents, real coordinators, a network that promises nothing, and a store.
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { AgentProcess } from "./agent-process.ts";
import { CoordinatorProcess } from "./coordinator-process.ts";
import { Flights } from "./flights.ts";
import { Machine } from "./machine.ts";
import { Network } from "./network.ts";
import { Numbering } from "./numbering.ts";
import { follow } from "./story.ts";

// The places in a state's vector. Each agent's state follows, and then each vehicle's account in the store.
export const [ACTIVE, DEPOSED, NETWORK] = [0, 1, 2];
const [PROPOSALS, HOLDS, TAKEOVERS, OUTAGES, SILENCES, RESTARTS, IS_HOLD_STORED] = [3, 4, 5, 6, 7, 8, 9];
/** For the invariants: a bit for each vehicle that had joined when the store was believed for the others. */
export const WITNESSES = 10;
/** For the invariants: how many changes the deposed coordinator had made before it was deposed. */
export const CHANGES_IN_TERM = 11;
/** For the invariants: a bit for each vehicle that has been on a flight which a complete ledger lacked. */
export const UNKNOWN = 12;
/** For the invariants: the set of all changes that have been sent. */
export const CHANGES_SENT = 13;
export const AGENTS = 14;

/** What each vehicle may ask to fly to. Each goal conflicts with another vehicle's old, new or braked flight. */
const GOALS = {
  a: ["the free spot", "b's goal"],
  b: ["the free spot", "a's stopping point"],
  c: ["the free spot", "b's stopping point"],
};

export class Protocol {
  readonly flights;
  readonly network;
  readonly vehicles;
  readonly agents;
  readonly coordinators;
  readonly initial;
  readonly events = new Numbering();
  private readonly setting;
  private readonly successors = new Map();
  private readonly next;
  private readonly moves;
  private readonly deliveries = [];

  /**
   * The configuration gives the number of `vehicles`, and how often each thing may happen in one trace: `proposals`,
   * `holds`, `wayOuts` (of each coordinator), `takeovers`, `outages` of the store, `silences` and `restarts` of agents.
   * With `standby`, a coordinator that has been replaced runs on. With `brakes`, only that many coordinators, from the
   * first, answer a hold with a change. `goals` replaces the goals that vehicles may propose, and the search starts after the steps of any `opening`.
   *
   * Given a `twin`, it names flights and messages as that does, but is live: it follows one trace, on objects that are
   * never restored, with the ledger's own index, and forgets no message.
   */
  constructor(
    readonly configuration,
    fault = undefined,
    twin = undefined,
  ) {
    const { vehicles, wayOuts = 0, restarts = 0, takeovers = 0, brakes = Infinity } = configuration;
    // A quorum only lets a grant go out while the store is away, and that matters only if there is a successor.
    const needsQuorum = (epoch) =>
      epoch <= takeovers && configuration.proposals > 0 && (configuration.outages > 0 || configuration.standby);
    const bounds = { wayOuts, brakes, lastEpoch: takeovers + 1, needsQuorum, hasRestarts: restarts > 0 };
    const flights = twin?.flights ?? new Flights(vehicles);
    const network = twin?.network ?? new Network(flights, bounds);
    const isLive = twin !== undefined;
    const accounts = new Numbering();
    const numberOfAccount = (account) =>
      accounts.numberOf(account.map(({ number, flight }) => `${number} ${flights.numberOf(flight)}`).join(), () => account);
    this.setting = { flights, network, accounts, numberOfAccount, indexes: new Map(), ...bounds, fault, isLive };
    Object.assign(this, { flights, network, vehicles: flights.scenario.vehicles });
    this.agents = new Machine(isLive);
    this.coordinators = new Machine(isLive);
    this.moves = this.listMoves();
    this.initial = follow(this, this.begin(), configuration.opening ?? []);
    this.next = this.initial.slice();
  }

  /** Calls `visit` with each state that one step leads to, and with the step. The vector is used again afterwards. */
  forEachSuccessor(state, visit) {
    const { next } = this;
    this.forEachStep(state, (event, place) => {
      if (this.apply(state, event, place, next)) visit(next, event.number * 32 + place);
    });
  }

  stepsFrom(state) {
    const steps = [];
    this.forEachStep(state, (event, place) => steps.push(event.number * 32 + place));
    return steps;
  }

  after(state, step) {
    const next = state.slice();
    this.apply(state, this.events.items[step >> 5], step & 31, next);
    return next;
  }

  /** The event of a step, and the place in the state of the process that it happens to. */
  partsOf(step) {
    return { event: this.events.items[step >> 5], place: step & 31 };
  }

  nameAt(state, place) {
    return place >= AGENTS ? this.vehicles[place - AGENTS].id : `coordinator ${this.coordinators.viewOf(state[place]).epoch}`;
  }

  messagesIn(state) {
    return this.network.membersOf(state[NETWORK]);
  }

  private forEachStep(state, take) {
    const { vehicles, moves, configuration } = this;
    const messages = this.network.membersOf(state[NETWORK]);
    for (let place = ACTIVE; place <= DEPOSED && state[place] !== 0; place++) {
      const view = this.coordinators.viewOf(state[place]);
      for (const message of messages) if (message.isUp) take(this.deliveryOf(message).inTime, place);
      take(moves.update, place);
      if (view.isAnyDue) take(moves.passDeadline, place);
      if (!view.isComplete) take(moves.fillLedger, place);
      if (state[HOLDS] > 0) take(moves.hold, place);
      if (view.isStoreAway && place === ACTIVE) take(moves.regainStore, place);
      if (!view.isStoreAway && state[OUTAGES] > 0 && state[TAKEOVERS] > 0) take(moves.loseStore, place);
      const mayWrite = place === DEPOSED || !view.isStoreAway;
      for (const { index } of vehicles) {
        if (mayWrite && view.vehicles[index].isWriting) take(moves.finishWrite[index], place);
        if (state[SILENCES] > 0 && view.vehicles[index].isHeard) take(moves.loseContact[index], place);
      }
    }
    if (state[TAKEOVERS] > 0) take(configuration.standby ? moves.takeOver : moves.replace, ACTIVE);
    for (const message of messages) {
      if (message.isUp) continue;
      const { inTime, late } = this.deliveryOf(message);
      take(inTime, AGENTS + message.vehicle.index);
      if (late) take(late, AGENTS + message.vehicle.index);
    }
    for (const { index } of vehicles) {
      const view = this.agents.viewOf(state[AGENTS + index]);
      if (view.epoch === undefined) continue;
      if (state[PROPOSALS] > 0) for (const move of moves.propose[index]) take(move, AGENTS + index);
      if (view.isProposing) take(moves.giveUp, AGENTS + index);
      if (state[RESTARTS] > 0) take(moves.restart, AGENTS + index);
    }
  }

  /** Writes the state after a step to `next`. Returns false if the step changes nothing. */
  private apply(state, event, place, next) {
    const machine = place >= AGENTS ? this.agents : this.coordinators;
    const outcome = event.run && machine.step(state[place], event);
    let network = state[NETWORK];
    if (outcome) {
      for (const message of outcome.sent) network = this.network.with(network, message);
      if (outcome.next === state[place] && network === state[NETWORK] && !event.after) return false;
    }
    next.set(state);
    next[NETWORK] = network;
    if (outcome) next[place] = outcome.next;
    if (event.budget) next[event.budget]--;
    event.after?.(next, place, outcome?.result);
    for (const message of outcome?.sent ?? [])
      if (message.body.type === "change") next[CHANGES_SENT] = this.network.with(next[CHANGES_SENT], message);
    for (const message of this.network.membersOf(next[NETWORK])) {
      const isAffected = !outcome || (place >= AGENTS ? message.vehicle.index === place - AGENTS : message.isUp || message.body.type === "welcome" || outcome.sent.includes(message));
      if (isAffected && this.isSpent(message, next)) next[NETWORK] = this.network.without(next[NETWORK], message);
    }
    if (place >= AGENTS && next[DEPOSED] !== 0 && this.isDeposedUnheard(next)) next[DEPOSED] = 0;
    this.noteUnknown(next);
    return true;
  }

  /**
   * Whether a message can be forgotten, which keeps the search small. Its receiver must have moved past it, by a number
   * that only grows, and the real code must be seen to ignore it.
   */
  private isSpent(message, state) {
    const { vehicle, body } = message;
    const agent = state[AGENTS + vehicle.index];
    const { epoch, report } = this.agents.viewOf(agent);
    if (message === report || (state[RESTARTS] > 0 && body.boot === undefined) || this.configuration.keepsAllMessages || this.setting.isLive) return false;
    const { inTime, late } = this.deliveryOf(message);
    if (!message.isUp) {
      // A welcome is answered with a join each time, so it is kept until the join has arrived.
      const isOthers = body.boot !== undefined && body.boot !== report.body.boot;
      const isDone = isOthers ? true : body.type === "welcome" && body.epoch === epoch ? this.hasJoined(message, state) : body.epoch <= epoch;
      return isDone && this.agents.step(agent, inTime).next === agent && (!late || this.agents.step(agent, late).next === agent);
    }
    for (let place = ACTIVE; place <= DEPOSED && state[place] !== 0; place++) {
      const view = this.coordinators.viewOf(state[place]);
      if (body.epoch > view.epoch) continue;
      const { boot, decided } = view.vehicles[vehicle.index];
      const hasJoined = boot === body.boot;
      const isPast = body.type === "join" ? hasJoined : hasJoined && (body.number ?? body.decided + 1) <= decided;
      if (body.epoch === view.epoch && !isPast) return false;
      if (this.coordinators.step(state[place], inTime).next !== state[place]) return false;
    }
    return true;
  }

  /** Whether every agent has moved on to a later epoch for good, so that the deposed coordinator is as good as dead. */
  private isDeposedUnheard(state) {
    const { epoch } = this.coordinators.viewOf(state[DEPOSED]);
    const hasMovedOn = ({ index }) => this.agents.viewOf(state[AGENTS + index]).epoch > epoch;
    return state[RESTARTS] === 0 && !this.configuration.keepsAllMessages && this.vehicles.every(hasMovedOn);
  }

  private hasJoined({ vehicle, body }, state) {
    for (let place = ACTIVE; place <= DEPOSED && state[place] !== 0; place++) {
      const { epoch, vehicles } = this.coordinators.viewOf(state[place]);
      if (epoch === body.epoch) return vehicles[vehicle.index].boot === body.boot;
    }
    return true;
  }

  private noteUnknown(state) {
    const { isComplete, vehicles } = this.coordinators.viewOf(state[ACTIVE]);
    for (let i = 0; isComplete && i < vehicles.length; i++)
      if (!vehicles[i].held.includes(this.agents.viewOf(state[AGENTS + i]).flight)) state[UNKNOWN] |= 1 << i;
  }

  private event(text, run, more = {}) {
    const { events } = this;
    return events.items[events.numberOf(events.items.length, (number) => ({ number, text, run, ...more }))];
  }

  private coordinatorEvent(text, run, more = {}) {
    return this.event(text, (process) => process.run(() => run(process)), more);
  }

  private deliveryOf(message) {
    const { type } = message.body;
    this.deliveries[message.number] ??= {
      inTime: message.isUp
        ? this.coordinatorEvent("receives", (process) => process.receive(message), { message })
        : this.event("receives", (process) => process.receive(message), { message }),
      late:
        (type === "grant" || type === "change") &&
        this.event("receives, too late,", (process) => process.receive(message, true), { message }),
    };
    return this.deliveries[message.number];
  }

  private listMoves() {
    const { vehicles, coordinators } = this;
    const store = AGENTS + vehicles.length;
    const { goals = GOALS } = this.configuration;
    const noteJournal = (state, place) => {
      if (state[TAKEOVERS] > 0 && !coordinators.viewOf(state[place]).isStoreAway) state[IS_HOLD_STORED] = 1;
    };
    const noteWitnesses = (state, place) => {
      const view = coordinators.viewOf(state[place]);
      if (place === ACTIVE && view.isComplete)
        state[WITNESSES] = view.vehicles.reduce((bits, { hasJoined }, i) => bits | (hasJoined << i), 0);
    };
    const succession = (isStandby) => ({ budget: TAKEOVERS, after: (state) => this.succeed(state, isStandby) });
    return {
      update: this.coordinatorEvent("updates", (process) => process.update()),
      passDeadline: this.coordinatorEvent("stops waiting for confirmations", (process) => process.passDeadline()),
      fillLedger: this.coordinatorEvent("turns to the store for those that have not joined", (process) => process.fillLedger(), { after: noteWitnesses }),
      hold: this.coordinatorEvent("is told to hold", (process) => process.hold(), { budget: HOLDS, after: noteJournal }),
      loseStore: this.coordinatorEvent("loses the store", (process) => process.setStoreAway(true), { budget: OUTAGES }),
      regainStore: this.coordinatorEvent("has the store again", (process) => process.setStoreAway(false)),
      finishWrite: vehicles.map((vehicle) =>
        this.coordinatorEvent(`finishes a write of ${vehicle.id}'s account`, (process) => process.finishWrite(vehicle), {
          after: (state, _place, account) => {
            // Only a successor reads the store.
            if (state[TAKEOVERS] > 0) state[store + vehicle.index] = account;
          },
        }),
      ),
      loseContact: vehicles.map((vehicle) =>
        this.coordinatorEvent(`finds ${vehicle.id} silent`, (process) => process.loseContact(vehicle), { budget: SILENCES }),
      ),
      depose: this.coordinatorEvent("is deposed", (process) => process.depose()),
      replace: this.event("dies, and a successor claims the store", undefined, succession(false)),
      takeOver: this.event("runs on, but a standby claims the store", undefined, succession(true)),
      propose: vehicles.map(({ id }) =>
        (goals[id] ?? []).map((goal) =>
          this.event(`proposes to fly to ${goal}`, (process) => process.propose(goal), { budget: PROPOSALS }),
        ),
      ),
      giveUp: this.event("gives up its proposal", (process) => process.giveUp()),
      restart: this.event("has its agent restarted", (process) => process.restart(), { budget: RESTARTS, after: (state, place) => this.forgetAgent(state, place - AGENTS) }),
    };
  }

  /** The messages of an agent's earlier run are lost with it, and every coordinator finds it silent. */
  private forgetAgent(state, index) {
    const { network, coordinators } = this;
    const { boot } = this.agents.viewOf(state[AGENTS + index]).report.body;
    for (const message of network.membersOf(state[NETWORK]))
      if (message.vehicle.index === index && message.body.boot < boot) state[NETWORK] = network.without(state[NETWORK], message);
    for (let place = ACTIVE; place <= DEPOSED && state[place] !== 0; place++)
      state[place] = coordinators.step(state[place], this.moves.loseContact[index]).next;
  }

  private succeed(state, isStandby) {
    const store = AGENTS + this.vehicles.length;
    const { epoch, changes } = this.coordinators.viewOf(state[ACTIVE]);
    const [stored, isHeld] = [[...state.subarray(store)], state[IS_HOLD_STORED] === 1];
    const key = [epoch, isHeld, ...stored].join();
    if (!this.successors.has(key))
      this.successors.set(key, this.coordinators.enter(new CoordinatorProcess(this.setting, epoch + 1, stored, isHeld)));
    state[DEPOSED] = isStandby ? this.coordinators.step(state[ACTIVE], this.moves.depose).next : 0;
    state[CHANGES_IN_TERM] = isStandby ? changes : 0;
    state[ACTIVE] = this.successors.get(key);
    state[WITNESSES] = 0;
    if (state[TAKEOVERS] === 0) state.fill(0, store)[IS_HOLD_STORED] = 0;
  }

  /** All vehicles are in mid-flight and have joined the first coordinator, which has stored their flights. */
  private begin() {
    const { vehicles, setting, flights, network, configuration } = this;
    const stored = vehicles.map((vehicle) =>
      setting.numberOfAccount([{ number: 0, flight: encodeTrajectory(flights.firstOf(vehicle)) }]),
    );
    const coordinator = new CoordinatorProcess(setting, 1, [...stored], false);
    const agents = vehicles.map((vehicle) => new AgentProcess(setting, vehicle));
    const reports = agents.map((agent, index) => {
      coordinator.receive(agent.outbox.pop());
      agent.receive(coordinator.outbox.pop());
      const [join] = agent.outbox.splice(0);
      agent.giveUp();
      const report = agent.outbox.pop();
      for (const message of [join, report]) coordinator.receive(message);
      for (const message of coordinator.outbox.splice(0)) agent.receive(message);
      agent.outbox.length = 0;
      if (coordinator.view().vehicles[index].isWriting) coordinator.finishWrite(vehicles[index]);
      return report;
    });
    coordinator.run(() => coordinator.update());
    const { proposals = 0, holds = 0, takeovers = 0, outages = 0, silences = 0, restarts = 0 } = configuration;
    const sent = [...reports, ...coordinator.outbox.splice(0)];
    return Int32Array.of(
      ...[this.coordinators.enter(coordinator), 0, sent.reduce((set, one) => network.with(set, one), network.empty)],
      ...[proposals, holds, takeovers, outages, silences, restarts, 0, 0, 0, 0, network.empty],
      ...agents.map((agent) => this.agents.enter(agent)),
      ...stored.map((account) => (takeovers > 0 ? account : 0)),
    );
  }
}
