import { AGENTS, coordinatorPlaces, DEPOSED, NETWORK, RESTARTS } from "./state.ts";

/**
 * Keeps the search small, by forgetting what can have no more effect. A message goes once its receiver has moved past
 * it, by a number that only grows, and the real code is seen to ignore it. That the code would go on ignoring it is
 * checked only by configurations with `keepsAllMessages`.
 */
export class Forgetting {
  constructor(private readonly protocol) {}

  /** To be called after a step of the process at `place`. */
  tidy(state, place, sent) {
    const { network } = this.protocol;
    for (const message of network.membersOf(state[NETWORK])) {
      const isAffected =
        place >= AGENTS
          ? message.vehicle.index === place - AGENTS
          : message.isUp || message.body.type === "welcome" || sent.includes(message);
      if (isAffected && this.isSpent(message, state)) state[NETWORK] = network.without(state[NETWORK], message);
    }
    if (place >= AGENTS && state[DEPOSED] !== 0 && this.hasEveryoneLeft(state)) state[DEPOSED] = 0;
  }

  private isSpent(message, state) {
    const { agents, coordinators } = this.protocol;
    const { vehicle, body } = message;
    const agent = state[AGENTS + vehicle.index];
    const { epoch, report } = agents.viewOf(agent);
    // An agent repeats its report, and a broadcast would be news to an agent that has restarted.
    if (message === report || (state[RESTARTS] > 0 && body.boot === undefined)) return false;
    const { inTime, late } = this.protocol.deliveryOf(message);
    if (message.isUp)
      return coordinatorPlaces(state).every((place) => {
        const local = state[place];
        const view = coordinators.viewOf(local);
        const isPast = body.epoch !== view.epoch || this.isPast(body, view.vehicles[vehicle.index]);
        return isPast && this.isIgnored(coordinators, local, inTime);
      });
    if (body.boot === undefined || body.boot === report.body.boot) {
      // A welcome is answered with a join each time, so it is kept until the join has arrived.
      const isPast =
        body.type === "welcome" && body.epoch === epoch ? !this.awaitsJoin(message, state) : body.epoch <= epoch;
      if (!isPast) return false;
    }
    return this.isIgnored(agents, agent, inTime) && (!late || this.isIgnored(agents, agent, late));
  }

  private isPast(body, { boot, decided }) {
    if (boot !== body.boot) return false;
    return body.type === "join" || (body.type === "report" ? body.decided < decided : body.number <= decided);
  }

  private isIgnored(machine, local, delivery) {
    return machine.step(local, delivery).next === local;
  }

  private awaitsJoin({ vehicle, body }, state) {
    return coordinatorPlaces(state).some((place) => {
      const { epoch, vehicles } = this.protocol.coordinators.viewOf(state[place]);
      return epoch === body.epoch && vehicles[vehicle.index].boot !== body.boot;
    });
  }

  /** Whether every agent has moved on to a later epoch for good, so that the deposed coordinator is as good as dead. */
  private hasEveryoneLeft(state) {
    const { agents, coordinators, vehicles } = this.protocol;
    const { epoch } = coordinators.viewOf(state[DEPOSED]);
    return state[RESTARTS] === 0 && vehicles.every(({ index }) => agents.viewOf(state[AGENTS + index]).epoch > epoch);
  }
}
