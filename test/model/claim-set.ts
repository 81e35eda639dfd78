import { AirspaceIndex } from "../../planning/airspace/airspace-index.ts";

/**
 * Stands in for the ledger's index, whose grid is too large to save with every state. Each claim is put in a real index
 * of its own, which finds the conflicts.
 */
export class ClaimSet {
  readonly claims = new Set();

  constructor(private readonly setting) {}

  add(occupant, trajectory) {
    const claim = { occupant, trajectory, columns: [] };
    this.claims.add(claim);
    return claim;
  }

  has(claim) {
    return this.claims.has(claim);
  }

  remove(claim) {
    this.claims.delete(claim);
  }

  conflicts(occupant, trajectory, query = {}) {
    const found = [];
    for (const claim of this.claims) {
      const [conflict] = claim.occupant === occupant ? [] : this.indexOf(claim).conflicts(occupant, trajectory, query);
      if (conflict) found.push({ ...conflict, claim });
    }
    return found
      .sort((a, b) => a.time - b.time || a.claim.occupant.index - b.claim.occupant.index)
      .slice(0, query.limit ?? 1);
  }

  private indexOf({ occupant, trajectory }) {
    const { flights, indexes } = this.setting;
    const number = flights.numberOf(trajectory);
    if (!indexes.has(number)) {
      indexes.set(number, new AirspaceIndex(flights.scenario.rules.separation));
      indexes.get(number).add(occupant, trajectory);
    }
    return indexes.get(number);
  }
}
