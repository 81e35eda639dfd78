// The checker runs the real code, but saves, restores and merges its states, and stands in for the index and the store.
// These tests compare each of those with the real thing.
import { setImmediate as settle } from "node:timers/promises";
import { expect, test } from "vitest";
import { GrantStore } from "../../server/store/grant-store.ts";
import { MemoryStore } from "../../server/store/memory-store.ts";
import { Term } from "../../server/store/term.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { Protocol } from "./protocol.ts";
import { replay, viewsOf } from "./replay.ts";
import { NETWORK } from "./state.ts";
import { describeStep } from "./story.ts";
import { WriteQueue } from "./write-queue.ts";

const pick = (random, items) => items[Math.floor(random() * items.length)];
const freshLease = () => ({ isFresh: true, renewalListeners: new Set() });

test("random traces of the model are traces of objects that are never restored", () => {
  const budgets = { proposals: 3, holds: 2, wayOuts: 1, takeovers: 2, outages: 1, silences: 1, restarts: 1 };
  const protocol = new Protocol({ vehicles: 3, ...budgets, standby: true, keepsAllMessages: true });
  const random = seededRandom(1);
  const seen = new Set();
  for (let walk = 0; walk < 15; walk++) {
    const [trace, states] = [[], [protocol.initial]];
    while (trace.length < 60) {
      const state = states.at(-1);
      const step = pick(random, protocol.stepsFrom(state));
      const next = protocol.after(state, step);
      // Steps that spend a budget would otherwise all come first, and most of the rest would be repeats.
      const isDull = protocol.partsOf(step).event.budget || next.every((value, i) => value === state[i]);
      if (isDull && random() < 0.8) continue;
      trace.push(step);
      states.push(next);
    }
    const { live, states: liveStates } = replay(protocol, trace);
    expect(liveStates.length).toBe(states.length);
    for (const [i, step] of trace.entries()) {
      const where = `walk ${walk}, step ${i + 1}: ${describeStep(protocol, states[i], step)}`;
      expect(viewsOf(live, liveStates[i + 1]), where).toEqual(viewsOf(protocol, states[i + 1]));
      expect(liveStates[i + 1][NETWORK], where).toBe(states[i + 1][NETWORK]);
      seen.add(protocol.partsOf(step).event.message?.body.type);
    }
  }
  expect([...seen]).toEqual(expect.arrayContaining(["welcome", "join", "propose", "grant", "change", "notice"]));
});

test("the model's store writes and calls back as the real one does, and neither does once it is fenced", async () => {
  const random = seededRandom(2);
  for (let walk = 0; walk < 20; walk++) {
    const store = new MemoryStore();
    const gated = Object.create(store);
    const term = new Term(gated, 1);
    const real = new GrantStore(term, freshLease());
    await real.claim(["a"], "flight");
    const underWay = [];
    gated.write = (...args) => new Promise((resolve) => underWay.push(() => resolve(store.write(...args))));
    const model = new WriteQueue();
    const [realCalls, modelCalls] = [[], []];
    let [version, stored] = [0, undefined];
    const account = () => [{ number: version }];
    for (let step = 0; step < 12; step++) {
      version++;
      // The real store keeps only the last four callbacks that wait, where the model merges repeats.
      if (!model.isWriting || (model.waiting.length < 4 && random() < 0.6)) {
        real.keep("flight", "a", account, () => realCalls.push(step));
        model.keep(account, step, { run: () => modelCalls.push(step) });
      } else {
        underWay.shift()();
        stored = model.finish();
      }
      await settle();
      expect([underWay.length > 0, realCalls]).toEqual([model.isWriting, modelCalls]);
    }
    expect((await new GrantStore(new Term(store, 2), freshLease()).claim(["a"], "flight")).get("a")).toEqual(stored);
    underWay.shift()?.();
    await settle();
    expect(realCalls).toEqual(modelCalls);
    term.end("the test is over");
  }
});
