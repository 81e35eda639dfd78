// The places in the vector of integers that is one state of the whole system.

/** The local states of the active coordinator and of a deposed one, or 0, and the set of messages in the network. */
export const [ACTIVE, DEPOSED, NETWORK] = [0, 1, 2];
/** What is left of each budget. */
export const [PROPOSALS, HOLDS, TAKEOVERS, OUTAGES, SILENCES, RESTARTS] = [3, 4, 5, 6, 7, 8];
/** Whether the journal has the command to hold. */
export const IS_HOLD_STORED = 9;

// The next four record the past, and only the invariants read them.

/** A bit for each vehicle that had joined when the store was believed for the others. */
export const WITNESSES = 10;
/** How many changes the deposed coordinator had made before it was deposed. */
export const CHANGES_IN_TERM = 11;
/** A bit for each vehicle that has been on a flight which a complete ledger lacked. */
export const UNKNOWN = 12;
/** The set of all changes that have been sent. */
export const CHANGES_SENT = 13;

/** Each agent's local state, and after those each vehicle's account in the store. */
export const AGENTS = 14;

export const coordinatorPlaces = (state) => (state[DEPOSED] === 0 ? [ACTIVE] : [ACTIVE, DEPOSED]);
