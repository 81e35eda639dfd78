// The network is the set of all messages ever sent. Any of them may be delivered at any time, any number of times, or never.
import { Numbering } from "./numbering.ts";

const decoder = new TextDecoder();
/** Fields that nothing in the model acts on. */
const UNREAD = new Set(["clock", "vehicleType", "fence", "failsafes"]);

export class Network {
  readonly messages = new Numbering();
  private readonly sets = new Numbering();
  private readonly byText = new Map();
  readonly empty = this.setOf([]);

  constructor(
    private readonly flights,
    private readonly bounds,
  ) {}

  /** The numbers of the messages that a publication amounts to: a broadcast is one for each vehicle. */
  numbersOf(subject, payload) {
    const text = decoder.decode(payload);
    if (!this.byText.has(subject + text)) {
      const [direction, id] = subject.split(".").slice(3);
      const body = JSON.parse(text);
      const concerned = this.flights.scenario.vehicles.filter((vehicle) => !id || vehicle.id === id);
      // A refusal only makes an agent give up its proposal, which it may do at any step. A rejection changes
      // nothing, and a notice matters only to a successor.
      const isLeftOut =
        body.type === "refusal" ||
        body.type === "rejection" ||
        (body.type === "notice" && body.epoch === this.bounds.lastEpoch);
      const numbers = (isLeftOut ? [] : concerned).map((vehicle) =>
        this.numberOf({ isUp: direction === "up", vehicle, subject, payload, body }),
      );
      this.byText.set(subject + text, numbers);
    }
    return this.byText.get(subject + text);
  }

  membersOf(set) {
    return this.sets.items[set].members;
  }

  with(set, message) {
    const { members, larger } = this.sets.items[set];
    let union = larger.get(message.number);
    if (!union) {
      union = members.includes(message) ? set : this.setOf([...members, message].sort((a, b) => a.number - b.number));
      larger.set(message.number, union);
    }
    return union;
  }

  without(set, message) {
    const { members, smaller } = this.sets.items[set];
    if (!smaller.has(message.number)) smaller.set(message.number, this.setOf(members.filter((one) => one !== message)));
    return smaller.get(message.number);
  }

  private setOf(members) {
    return this.sets.numberOf(String.fromCharCode(...members.map(({ number }) => number)), () => ({
      members,
      larger: new Map(),
      smaller: new Map(),
    }));
  }

  private numberOf(message) {
    const { vehicle, body } = message;
    const isExcepted = body.except?.includes(vehicle.id) === true;
    // While no agent restarts, a broadcast and its repeat to one vehicle have the same effect.
    const essence = { ...body, except: isExcepted, boot: this.bounds.hasRestarts ? body.boot : undefined };
    if (body.type === "report" && !this.bounds.needsQuorum(body.epoch)) essence.unstored = undefined;
    const key = JSON.stringify([vehicle.id, essence], (name, value) =>
      UNREAD.has(name) ? undefined : value?.coefficients ? this.flights.numberOf(value) : value,
    );
    return this.messages.items[this.messages.numberOf(key, (number) => ({ ...message, number, isExcepted }))];
  }
}

/** A bus that keeps what is published, and delivers only when told to. */
export function heldBus(network, outbox) {
  const bus = {
    deliver: (_message) => {},
    publish(subject, payload) {
      for (const message of network.numbersOf(subject, payload)) if (!outbox.includes(message)) outbox.push(message);
    },
    subscribe(_subject, receive) {
      bus.deliver = ({ payload, subject }) => receive(payload, subject);
      return () => {};
    },
  };
  return bus;
}
