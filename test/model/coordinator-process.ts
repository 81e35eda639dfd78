// A real coordinator with no mission, with the events that the search can put to it.
import { firstDirectives } from "../../server/control/directives.ts";
import { Coordinator } from "../../server/coordinator.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { changeOf } from "./agent-process.ts";
import { ClaimSet } from "./claim-set.ts";
import { BRAKES_AT, NOW } from "./flights.ts";
import { heldBus } from "./network.ts";
import { Snapshots } from "./snapshots.ts";
import { StillClock } from "./still-clock.ts";
import { WriteQueue } from "./write-queue.ts";

const nothing = () => {};

/** The parts of flight control that act on telemetry, of which the model has none. */
const IDLE = ["motorStops", "motionAlarm", "failsafes", "worldWatch", "takeovers", "keepOutZones"];

/** Fields that do not change, or that lead to the parts which are idle. */
const CONSTANT =
  "setting snapshots bus clock coordinator options access operations log known rules runner linkOutage byUplink byId";
/** Counters, telemetry, and times that decide nothing while the clock stands still. */
const UNREAD = "counts messages second delay now timeSentAt timesSent leadFactor movement seen grid token";

const FIELDS = new Map([
  ...[...`${CONSTANT} ${UNREAD}`.split(" "), ...IDLE].map((name) => [name, { summary: nothing }]),
  // Whatever is repeated at intervals is due at every update.
  ...["repeatedAt", "repeatAt", "checkedAt", "orderSentAt"].map((name) => [name, { reset: -Infinity }]),
  ["updatedAt", { reset: Infinity }],
  ...["accounts", "claims", "witnesses", "behind", "awaiting", "overdue", "waiting", "confirmed"].map((name) => [
    name,
    { isUnordered: true },
  ]),
  // The ledger has the rest of a report, and is given even those that repeat the last.
  ["report", { summary: ({ unstored, order }) => `${unstored} ${order}` }],
  ["settled", { reset: null }],
]);

/** For a coordinator to which it makes no difference who has confirmed a notice. */
const FIELDS_WITHOUT_QUORUM = new Map([
  ...FIELDS,
  ["report", { summary: ({ order }) => order || undefined }],
  ...["hasQuorum", "isCarried"].map((name) => [name, { summary: nothing }]),
]);

export class CoordinatorProcess {
  readonly outbox = [];
  readonly snapshots;
  readonly ledger;
  readonly fleet;
  readonly changes;
  readonly wayClearing;
  readonly control;
  private readonly bus;
  private readonly clock = new StillClock();
  private readonly coordinator;
  private queues;
  private isFenced = false;
  private isStoreAway = false;
  /** The number of the message that is being handled, and of the one that a write will answer. */
  private handling = 0;
  private cause = 0;
  private wayOuts = 0;
  /** Whether a vehicle has shown it a later epoch, and whether it has sent a change since. */
  private isToldOfSuccessor = false;
  private hasChangedSinceTold = false;
  /** The last change that each vehicle counts as having taken. */
  private readonly confirmed = new Map();

  /** `stored` has the number of each vehicle's account in the store. */
  constructor(
    private readonly setting,
    epoch,
    private readonly stored,
    isHeld,
  ) {
    const { flights, network, accounts } = setting;
    const { scenario } = flights;
    const { vehicles } = scenario;
    const { clock } = this;
    this.bus = heldBus(network, this.outbox);
    this.queues = vehicles.map(() => new WriteQueue());
    const backing = {
      epoch,
      keep: (id, account, then) =>
        this.keep(
          vehicles.find((vehicle) => vehicle.id === id),
          account,
          then,
        ),
      isStoreAway: () => this.isStoreAway,
      accounts: new Map(vehicles.map(({ id, index }) => [id, accounts.items[stored[index]]])),
      checkpoint: {
        startsAt: NOW,
        history: { phase: "running", steps: [], failures: [], shortfalls: [] },
        directives: { ...firstDirectives(false), fleet: isHeld ? "hold" : undefined },
      },
    };
    this.coordinator = new Coordinator({ scenario, bus: this.bus, clock, backing });
    const { ledger, fleet, changes, wayClearing } = this.coordinator.operations;
    Object.assign(this, { ledger, fleet, changes, wayClearing, control: this.coordinator.control });
    const nameOf = (value) => {
      if (value instanceof Trajectory || value.coefficients) return flights.numberOf(value);
      return value.typeName ? value.id : undefined;
    };
    this.snapshots = new Snapshots(nameOf, setting.needsQuorum(epoch) ? FIELDS : FIELDS_WITHOUT_QUORUM);
    this.dropMission();
    setting.fault?.coordinator?.(this);
    this.instrument();
  }

  view() {
    const { ledger, fleet, wayClearing, control, setting } = this;
    const { epoch, offers } = fleet;
    return {
      epoch,
      isComplete: ledger.isComplete,
      hasChangedSinceTold: this.hasChangedSinceTold,
      isStoreAway: this.isStoreAway,
      isAnyDue: offers.isAnyDue,
      hasTakenOver: control.hasTakenOver,
      changes: offers.latest,
      vehicles: this.vehicles.map((vehicle) => ({
        hasJoined: fleet.contactOf(vehicle).boot !== undefined,
        boot: fleet.contactOf(vehicle).boot,
        isHeard: fleet.isHeard(vehicle),
        decided: ledger.accounts.get(vehicle)?.decided,
        isWriting: this.queues[vehicle.index].isWriting,
        held: ledger.claimsOf(vehicle).map(({ trajectory }) => setting.flights.numberOf(trajectory)),
        isInDoubt: offers.isAwaited(vehicle) || wayClearing.watched.has(vehicle),
        confirmed: this.confirmed.get(vehicle),
      })),
    };
  }

  /** Runs one event, and then notes what the hash cannot see inside closures. */
  run(action) {
    const result = action();
    this.hasChangedSinceTold ||= this.isToldOfSuccessor && this.outbox.some(({ body }) => body.type === "change");
    if (this.changes.work) throw new Error("A change is still being proved, and a generator cannot be saved.");
    for (const vehicle of this.vehicles) {
      if (this.ledger.committed(vehicle)) this.stored[vehicle.index] = 0;
      for (const callback of this.queues[vehicle.index].waiting)
        callback.isLatest = callback.token !== undefined && callback.token === this.fleet.unstored.behind.get(vehicle);
    }
    return result;
  }

  receive(message) {
    const { epoch, boot } = message.body;
    this.isToldOfSuccessor ||= epoch > this.fleet.epoch && boot === this.fleet.contactOf(message.vehicle).boot;
    this.handling = message.number;
    this.bus.deliver(message);
    this.handling = 0;
  }

  update() {
    this.control.update();
  }

  /** A fleet that is already held is resumed first, so that it is braked again. */
  hold() {
    if (this.control.directives.fleet) {
      this.coordinator.carryOut({ type: "resume" });
      this.update();
    }
    this.coordinator.carryOut({ type: "hold" });
    this.update();
  }

  passDeadline() {
    const { offers } = this.fleet;
    const deadline = Math.max(NOW, ...Array.from(offers.deliveries, ({ confirmBy }) => confirmBy));
    this.clock.at(deadline, () => offers.update());
  }

  fillLedger() {
    this.coordinator.fillLedger(false);
  }

  loseContact(vehicle) {
    this.fleet.contactOf(vehicle).lastHeard = -Infinity;
  }

  setStoreAway(isAway) {
    this.isStoreAway = isAway;
  }

  /** A coordinator that can reach the store learns of its successor and stops, so one that runs on is cut off from it. */
  depose() {
    this.isStoreAway = true;
    this.confirmed.clear();
    this.isFenced = !this.setting.fault?.isUnfenced;
    if (this.isFenced) this.queues = this.queues.map(() => new WriteQueue());
  }

  finishWrite({ index }) {
    return this.queues[index].finish();
  }

  private get vehicles() {
    return this.setting.flights.scenario.vehicles;
  }

  private keep(vehicle, account, run) {
    const { setting } = this;
    // With no successor to read the store, a slow write only delays a grant, which the network does anyway.
    if (this.fleet.epoch === setting.lastEpoch) return void run();
    if (this.isFenced) return;
    const token = this.fleet.unstored.behind.get(vehicle);
    this.queues[vehicle.index].keep(() => setting.numberOfAccount(account()), this.cause, { run, token });
  }

  private dropMission() {
    const { control, coordinator, changes, ledger } = this;
    const { dispatcher, log } = coordinator.operations;
    for (const name of IDLE) control[name].update = nothing;
    control.runMission = control.updateOverrides = log.apply = coordinator.realFleet.checkHeadway = nothing;
    dispatcher.update = dispatcher.stop = dispatcher.onRefusal = dispatcher.onRejoin = nothing;
    // A roll call only waits. The search takes its answers beforehand, and finds silent those that would miss it.
    changes.callRoll = () => [];
    Object.defineProperty(changes, "notice", { value: BRAKES_AT - NOW });
    for (const contact of this.fleet.contacts) contact.claimTimeCheck = () => true;
    if (this.fleet.epoch > this.setting.brakes) control.fleetStop.update = nothing;
    if (!this.setting.isLive) ledger.reserved = new ClaimSet(this.setting);
  }

  private instrument() {
    const { wayClearing, fleet, setting } = this;
    const { offers, unstored } = fleet;
    const moveAside = wayClearing.moveAside.bind(wayClearing);
    wayClearing.moveAside = (vehicle) => this.wayOuts < setting.wayOuts && moveAside(vehicle) && ++this.wayOuts > 0;

    const store = unstored.store.bind(unstored);
    unstored.store = (vehicle, then) => {
      this.cause = then ? this.handling : 0;
      store(vehicle, then);
      this.cause = 0;
    };

    // A vehicle counts as having confirmed once it is no longer awaited, unless it was named as having missed the change.
    const check = offers.check;
    offers.check = (vehicle, delivery, now) => {
      const { onMissed } = offers;
      let isMissed = false;
      offers.onMissed = () => {
        isMissed = true;
        onMissed(vehicle);
      };
      check.call(offers, vehicle, delivery, now);
      offers.onMissed = onMissed;
      if (!offers.isAwaited(vehicle) && !isMissed) this.confirmed.set(vehicle, changeOf(delivery.message));
    };
  }
}
