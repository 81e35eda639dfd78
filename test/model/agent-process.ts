// A real agent, with the events that the search can put to it.
import { distance } from "../../shared/geometry/vector.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { Agent } from "../../vehicle-agent/agent.ts";
import { NOW } from "./flights.ts";
import { heldBus } from "./network.ts";
import { Snapshots } from "./snapshots.ts";
import { StillClock } from "./still-clock.ts";

/** Seconds from now at which a late grant arrives. */
const LATE = 4;
const unread = { summary: () => undefined };

/** Names a change among those of all coordinators. */
export const changeOf = ({ epoch, number }) => `${epoch}.${number}`;

export class AgentProcess {
  readonly outbox = [];
  readonly snapshots;
  private bus;
  private readonly clock = new StillClock();
  private agent;
  /** What the vehicle flies while its agent has yet to be welcomed. */
  private flight;
  private restarts = 0;
  /** What has happened to the vehicle, for the invariants. */
  private readonly heard = new Set();
  private readonly taken = new Set();
  private readonly takenSinceGrant = new Set();
  private hasJumped = false;
  private lastReport;

  constructor(
    private readonly setting,
    private readonly vehicle,
  ) {
    const { flights } = setting;
    this.flight = flights.firstOf(vehicle);
    const fields = new Map(
      [
        ...["setting", "snapshots", "bus", "clock", "options", "sync", "ticker", "parts", "subscriptions"],
        ...["autopilot", "tracker", "failsafes", "sensorGuidance", "type", "briefing"],
        ...["lead", "renewAfter", "ticksToReport", "hasNewClockState", "lastReport"],
      ].map((name) => [name, unread]),
    );
    for (const name of ["heard", "taken", "takenSinceGrant"]) fields.set(name, { isUnordered: true });
    fields.set("notice", { summary: ({ epoch, number, unstored }) => JSON.stringify([epoch, number, unstored]) });
    const nameOf = (value) =>
      value === vehicle
        ? vehicle.id
        : value instanceof Trajectory || value.coefficients
          ? flights.numberOf(value)
          : undefined;
    this.snapshots = new Snapshots(nameOf, fields);
    this.start();
  }

  view() {
    const { onboard } = this.agent;
    return {
      flight: this.setting.flights.numberOf(this.flown),
      epoch: onboard?.epoch,
      isProposing: onboard?.negotiator.open !== undefined,
      heard: [...this.heard],
      taken: [...this.taken],
      takenSinceGrant: [...this.takenSinceGrant],
      hasJumped: this.hasJumped,
      report: this.lastReport,
    };
  }

  receive(message, isLate = false) {
    const { type, at, epoch } = message.body;
    const time = !isLate ? NOW : (at ?? NOW + LATE);
    const before = { ...this.agent.onboard?.commitment };
    const flown = this.flown;
    this.clock.at(time, () => this.bus.deliver(message));
    const { onboard } = this.agent;
    if (type === "change" && epoch === onboard?.epoch && epoch < this.setting.lastEpoch)
      this.heard.add(changeOf(message.body));
    if (before.plan && before.plan !== onboard.commitment.plan) {
      if (type === "change")
        for (const changes of [this.taken, this.takenSinceGrant]) changes.add(changeOf(message.body));
      else this.takenSinceGrant.clear();
      this.hasJumped ||= distance(flown.positionAt(time), this.flown.positionAt(time)) > 0.01;
    }
    this.report();
  }

  propose(goal) {
    const { onboard } = this.agent;
    const { negotiator } = onboard;
    const trajectory = this.setting.flights.towards(goal, this.vehicle, this.flown);
    negotiator.standDown();
    negotiator.guidance = { next: () => ({ trajectory, follows: Infinity }) };
    this.agent.negotiate(onboard);
    negotiator.guidance = undefined;
    this.report();
  }

  giveUp() {
    this.agent.onboard.negotiator.standDown();
    this.report();
  }

  /** The agent forgets everything, and the vehicle is taken to keep its flight meanwhile. */
  restart() {
    this.flight = this.flown;
    this.restarts++;
    this.start();
  }

  private get flown() {
    return this.agent.onboard?.commitment.plan.flight ?? this.flight;
  }

  private start() {
    const { clock, flight } = this;
    const bus = heldBus(this.setting.network, this.outbox);
    const { position, velocity } = flight.stateAt(NOW);
    const connect = () => ({ kind: "multirotor", time: NOW, position, velocity });
    const agent = clock.at(NOW - 100 + this.restarts, () => new Agent({ id: this.vehicle.id, bus, clock, connect }));
    const createOnboard = agent.createOnboard;
    agent.createOnboard = (...briefing) => {
      const onboard = createOnboard.apply(agent, briefing);
      onboard.commitment.plan = { flight };
      onboard.negotiator.renewal = () => undefined;
      this.setting.fault?.onboard?.(onboard, agent);
      this.flight = undefined;
      return onboard;
    };
    this.agent = agent;
    this.bus = bus;
    this.report();
  }

  /** Reporting after every step allows for any timing of the reports, because each may be lost. */
  private report() {
    const { agent } = this;
    if (agent.onboard) agent.report(agent.onboard);
    else agent.tick(Infinity);
    this.lastReport = this.outbox.findLast(({ body }) => body.type === "report" || body.type === "hello");
  }
}
