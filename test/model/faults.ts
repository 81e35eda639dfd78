// Faults that are planted in the real objects, each with a configuration in which it shows, and the violation that it causes.
import { ONLY_B, TO_ONE_SPOT } from "./configurations.ts";

/** Replaces a method by one that is given the original first. */
function wrap(object, name, replacement) {
  const original = object[name].bind(object);
  object[name] = (...args) => replacement(original, ...args);
}

const UNSTORED_GRANT = { vehicles: 2, proposals: 1, holds: 1, brakes: 0, outages: 1, takeovers: 1, goals: ONLY_B };

export const FAULTS = {
  "the ledger checks a proposal only against flights that are reported": {
    configuration: { vehicles: 2, proposals: 2, goals: TO_ONE_SPOT },
    causes: "conflict",
    coordinator: ({ ledger }) =>
      wrap(ledger.reserved, "conflicts", (conflicts, occupant, trajectory) =>
        conflicts(occupant, trajectory, { limit: Infinity }).filter(
          ({ claim }) => claim === ledger.committed(claim.occupant).flightClaim,
        ),
      ),
  },
  "the ledger frees the old flight at the grant": {
    configuration: { vehicles: 2, proposals: 1 },
    causes: "unreserved",
    coordinator: ({ ledger }) =>
      wrap(ledger, "request", (request, occupant, proposal, now) => {
        const verdict = request(occupant, proposal, now);
        if (verdict?.granted) ledger.settle(occupant, proposal.number, proposal.number);
        return verdict;
      }),
  },
  "an agent adopts a late grant": {
    configuration: { vehicles: 2, proposals: 1 },
    causes: "jump",
    onboard: ({ commitment }) => wrap(commitment, "awaits", (awaits, number) => awaits(number, -Infinity)),
  },
  "an agent reports an open proposal as decided": {
    configuration: { vehicles: 2, proposals: 1 },
    causes: "unreserved",
    onboard: ({ commitment }) => Object.defineProperty(commitment, "decided", { get: () => commitment.latest }),
  },
  "the ledger grants while an offer is open": {
    configuration: { vehicles: 2, proposals: 1, holds: 1, goals: ONLY_B },
    causes: "unreserved",
    coordinator: ({ ledger }) =>
      wrap(ledger, "request", (request, occupant, proposal, now) => {
        const account = ledger.accounts.get(occupant);
        const { offer } = account;
        if (!offer || proposal.revision) return request(occupant, proposal, now);
        const revised = account.held.filter(({ revision }) => revision === offer.number);
        Object.assign(account, { offer: undefined, held: account.held.filter((held) => !revised.includes(held)) });
        const verdict = request(occupant, proposal, now);
        Object.assign(account, { offer, held: [...account.held, ...revised] });
        return verdict;
      }),
  },
  "a hold is not proved against a silent vehicle": {
    configuration: { vehicles: 2, holds: 1, silences: 1 },
    causes: "conflict",
    coordinator: ({ control }) =>
      wrap(control.fleetStop, "planAt", (planAt, ...args) => {
        const plan = planAt(...args);
        return plan && { ...plan, isSafeApart: true };
      }),
  },
  "an agent takes a change from which it is excepted": {
    configuration: { vehicles: 3, holds: 1, silences: 1 },
    causes: "unreserved",
    onboard: (_onboard, agent) =>
      wrap(agent, "onChange", (onChange, change, onboard) => onChange({ ...change, except: undefined }, onboard)),
  },
  "any answer to a change counts as a confirmation": {
    configuration: { vehicles: 2, holds: 1 },
    causes: "false-confirmation",
    coordinator: ({ fleet: { offers }, ledger }) =>
      wrap(offers, "check", (_check, vehicle, { awaited }) => {
        if (!ledger.hasOffer(vehicle)) for (const vehicles of [awaited, offers.awaiting]) vehicles.delete(vehicle);
      }),
  },
  "a vehicle that declines a change is not watched": {
    configuration: { vehicles: 2, holds: 1 },
    causes: "unnoticed",
    coordinator: ({ fleet }) => wrap(fleet.offers, "onMissed", () => {}),
  },
  "a grant is sent before it is stored": {
    configuration: { vehicles: 2, proposals: 1, takeovers: 1, goals: ONLY_B },
    causes: "unreserved",
    coordinator: ({ fleet: { unstored } }) =>
      wrap(unstored, "grant", (_grant, vehicle, send) => {
        unstored.store(vehicle);
        send();
      }),
  },
  "a grant goes out unstored before the notice has its quorum": {
    configuration: UNSTORED_GRANT,
    causes: "unreserved",
    coordinator: ({ fleet: { unstored } }) =>
      wrap(unstored, "grant", (grant, ...args) => {
        unstored.hasQuorum = true;
        grant(...args);
      }),
  },
  "a successor believes the store without witnesses": {
    configuration: UNSTORED_GRANT,
    causes: "unreserved",
    coordinator: ({ fleet }) => wrap(fleet.unstored, "isStored", () => true),
  },
  "the store takes the writes of a deposed coordinator": {
    configuration: { vehicles: 2, proposals: 1, takeovers: 1, standby: true, goals: ONLY_B },
    causes: "unreserved",
    isUnfenced: true,
  },
  "a coordinator sends a change though it has heard of its successor": {
    configuration: {
      vehicles: 2,
      holds: 1,
      brakes: 1,
      takeovers: 1,
      standby: true,
      opening: ["coordinator 1 runs on"],
    },
    causes: "deposed",
    coordinator: ({ fleet }) => Object.defineProperty(fleet, "isSuperseded", { get: () => false, set: () => {} }),
  },
  "an agent heeds a coordinator of any epoch": {
    configuration: { vehicles: 2, holds: 1, brakes: 1, takeovers: 1 },
    causes: "unreserved",
    onboard: (onboard, agent) =>
      wrap(agent, "handle", (handle, message) =>
        handle(message.type === "welcome" ? message : { ...message, epoch: onboard.epoch }),
      ),
  },
};
