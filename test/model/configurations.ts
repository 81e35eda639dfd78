// Parts that several configurations share.

export const TO_ONE_SPOT = { a: ["the free spot"], b: ["the free spot"] };
export const ONLY_B = { b: ["a's stopping point"] };

/** The store is away and the fleet is stopping. The notice has its quorum, and b has adopted a grant that is not stored. */
export function afterUnstoredGrant(ids, laterSteps = []) {
  return {
    vehicles: ids.length,
    proposals: 1,
    holds: 1,
    brakes: 0,
    outages: 1,
    goals: ONLY_B,
    opening: [
      "coordinator 1 loses the store",
      "coordinator 1 is told to hold",
      ...ids.map((id) => `${id} receives notice`),
      ...ids.map((id) => `coordinator 1 receives report from ${id} (epoch 1, flying 0, decided 0, unstored 1)`),
      "coordinator 1 updates",
      "b proposes",
      "coordinator 1 receives propose",
      "b receives grant",
      ...laterSteps,
    ],
  };
}
