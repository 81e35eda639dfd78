// The transition system: real agents, real coordinators, a network that promises nothing, and a store.
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { AgentProcess } from "./agent-process.ts";
import { CoordinatorProcess } from "./coordinator-process.ts";
import { Flights } from "./flights.ts";
import { Forgetting } from "./forgetting.ts";
import { Machine } from "./machine.ts";
import { Network } from "./network.ts";
import { Numbering } from "./numbering.ts";
import {
  ACTIVE,
  AGENTS,
  CHANGES_IN_TERM,
  CHANGES_SENT,
  coordinatorPlaces,
  DEPOSED,
  HOLDS,
  IS_HOLD_STORED,
  NETWORK,
  OUTAGES,
  PROPOSALS,
  RESTARTS,
  SILENCES,
  TAKEOVERS,
  UNKNOWN,
  WITNESSES,
} from "./state.ts";
import { follow } from "./story.ts";

/** What each vehicle may ask to fly to. Each goal conflicts with another vehicle's old, new or braked flight. */
const GOALS = {
  a: ["the free spot", "b's goal"],
  b: ["the free spot", "a's stopping point"],
  c: ["the free spot", "b's stopping point"],
};

/** A step is an event and the place of its process, in one integer. */
const stepOf = (event, place) => (event.number << 5) | place;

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
  private readonly forgetting;
  private readonly deliveries = [];

  /**
   * The configuration gives the number of `vehicles`, and how often each thing may happen in one trace: `proposals`,
   * `holds`, `wayOuts` (of each coordinator), `takeovers`, `outages` of the store, `silences` and `restarts` of agents.
   * With `standby`, a coordinator that has been replaced runs on. With `brakes`, only that many coordinators, from the
   * first, answer a hold with a change. `goals` replaces the goals that vehicles may propose, and the search starts
   * after the steps of any `opening`. With `keepsAllMessages`, no message is ever forgotten.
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
      accounts.numberOf(
        account.map(({ number, flight }) => `${number} ${flights.numberOf(flight)}`).join(),
        () => account,
      );
    this.setting = { flights, network, accounts, numberOfAccount, indexes: new Map(), ...bounds, fault, isLive };
    Object.assign(this, { flights, network, vehicles: flights.scenario.vehicles });
    this.agents = new Machine(isLive);
    this.coordinators = new Machine(isLive);
    this.forgetting = isLive || configuration.keepsAllMessages ? undefined : new Forgetting(this);
    this.moves = this.listMoves();
    this.initial = follow(this, this.begin(), configuration.opening ?? []);
    this.next = this.initial.slice();
  }

  /** Calls `visit` with each state that one step leads to, and with the step. The vector is used again afterwards. */
  forEachSuccessor(state, visit) {
    const { next } = this;
    this.forEachStep(state, (event, place) => {
      if (this.apply(state, event, place, next)) visit(next, stepOf(event, place));
    });
  }

  stepsFrom(state) {
    const steps = [];
    this.forEachStep(state, (event, place) => steps.push(stepOf(event, place)));
    return steps;
  }

  after(state, step) {
    const next = state.slice();
    const { event, place } = this.partsOf(step);
    this.apply(state, event, place, next);
    return next;
  }

  /** The event of a step, and the place in the state of the process that it happens to. */
  partsOf(step) {
    return { event: this.events.items[step >> 5], place: step & 31 };
  }

  nameAt(state, place) {
    return place >= AGENTS
      ? this.vehicles[place - AGENTS].id
      : `coordinator ${this.coordinators.viewOf(state[place]).epoch}`;
  }

  messagesIn(state) {
    return this.network.membersOf(state[NETWORK]);
  }

  private forEachStep(state, take) {
    const { vehicles, moves, configuration } = this;
    const messages = this.network.membersOf(state[NETWORK]);
    for (const place of coordinatorPlaces(state)) {
      const view = this.coordinators.viewOf(state[place]);
      for (const message of messages) if (message.isUp) take(this.deliveryOf(message).inTime, place);
      take(moves.update, place);
      if (view.isAnyDue) take(moves.passDeadline, place);
      if (!view.isComplete) take(moves.fillLedger, place);
      if (state[HOLDS] > 0) take(moves.hold, place);
      if (view.isStoreAway && place === ACTIVE) take(moves.regainStore, place);
      if (!view.isStoreAway && state[OUTAGES] > 0 && state[TAKEOVERS] > 0) take(moves.loseStore, place);
      // A deposed coordinator has writes under way only if a fault has taken away the fence.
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
    this.forgetting?.tidy(next, place, outcome?.sent ?? []);
    this.noteUnknown(next);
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

  deliveryOf(message) {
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
      fillLedger: this.coordinatorEvent(
        "turns to the store for those that have not joined",
        (process) => process.fillLedger(),
        { after: noteWitnesses },
      ),
      hold: this.coordinatorEvent("is told to hold", (process) => process.hold(), {
        budget: HOLDS,
        after: noteJournal,
      }),
      loseStore: this.coordinatorEvent("loses the store", (process) => process.setStoreAway(true), { budget: OUTAGES }),
      regainStore: this.coordinatorEvent("has the store again", (process) => process.setStoreAway(false)),
      finishWrite: vehicles.map((vehicle) =>
        this.coordinatorEvent(
          `finishes a write of ${vehicle.id}'s account`,
          (process) => process.finishWrite(vehicle),
          {
            after: (state, _place, account) => {
              // Only a successor reads the store.
              if (state[TAKEOVERS] > 0) state[store + vehicle.index] = account;
            },
          },
        ),
      ),
      loseContact: vehicles.map((vehicle) =>
        this.coordinatorEvent(`finds ${vehicle.id} silent`, (process) => process.loseContact(vehicle), {
          budget: SILENCES,
        }),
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
      restart: this.event("has its agent restarted", (process) => process.restart(), {
        budget: RESTARTS,
        after: (state, place) => this.forgetAgent(state, place - AGENTS),
      }),
    };
  }

  /** The messages of an agent's earlier run are lost with it, and every coordinator finds it silent. */
  private forgetAgent(state, index) {
    const { network, coordinators } = this;
    const { boot } = this.agents.viewOf(state[AGENTS + index]).report.body;
    for (const message of network.membersOf(state[NETWORK]))
      if (message.vehicle.index === index && message.body.boot < boot)
        state[NETWORK] = network.without(state[NETWORK], message);
    for (const place of coordinatorPlaces(state))
      state[place] = coordinators.step(state[place], this.moves.loseContact[index]).next;
  }

  private succeed(state, isStandby) {
    const store = AGENTS + this.vehicles.length;
    const { epoch, changes } = this.coordinators.viewOf(state[ACTIVE]);
    const [stored, isHeld] = [[...state.subarray(store)], state[IS_HOLD_STORED] === 1];
    const key = [epoch, isHeld, ...stored].join();
    if (!this.successors.has(key))
      this.successors.set(
        key,
        this.coordinators.enter(new CoordinatorProcess(this.setting, epoch + 1, stored, isHeld)),
      );
    state[DEPOSED] = isStandby ? this.coordinators.step(state[ACTIVE], this.moves.depose).next : 0;
    state[CHANGES_IN_TERM] = isStandby ? changes : 0;
    state[ACTIVE] = this.successors.get(key);
    state[WITNESSES] = 0;
    if (state[TAKEOVERS] > 0) return;
    state.fill(0, store);
    state[IS_HOLD_STORED] = 0;
  }

  /** All vehicles are in mid-flight and have joined the first coordinator, which has stored their flights. */
  private begin() {
    const { vehicles, setting, flights, network, configuration } = this;
    const stored = vehicles.map((vehicle) =>
      setting.numberOfAccount([{ number: 0, flight: encodeTrajectory(flights.firstOf(vehicle)) }]),
    );
    const coordinator = new CoordinatorProcess(setting, 1, [...stored], false);
    const agents = vehicles.map((vehicle) => new AgentProcess(setting, vehicle));
    const delivered = new Set();
    const exchange = (agent, index) => {
      while (agent.outbox.length + coordinator.outbox.length > 0) {
        for (const message of agent.outbox.splice(0)) coordinator.receive(message);
        if (coordinator.view().vehicles[index].isWriting) coordinator.finishWrite(vehicles[index]);
        // The exchange ends when the answers repeat.
        for (const message of coordinator.outbox.splice(0)) {
          if (!delivered.has(message)) agent.receive(message);
          delivered.add(message);
        }
      }
    };
    agents.forEach(exchange);
    // Only an agent that has had an order or a grant counts as a witness.
    for (const [index, agent] of agents.entries()) {
      coordinator.fleet.order(vehicles[index], { kind: "none" });
      exchange(agent, index);
    }
    coordinator.run(() => coordinator.update());
    const { proposals = 0, holds = 0, takeovers = 0, outages = 0, silences = 0, restarts = 0 } = configuration;
    const sent = [...agents.map((agent) => agent.view().report), ...coordinator.outbox.splice(0)];
    return Int32Array.of(
      ...[this.coordinators.enter(coordinator), 0, sent.reduce((set, one) => network.with(set, one), network.empty)],
      ...[proposals, holds, takeovers, outages, silences, restarts, 0, 0, 0, 0, network.empty],
      ...agents.map((agent) => this.agents.enter(agent)),
      ...stored.map((account) => (takeovers > 0 ? account : 0)),
    );
  }
}
