// What the standby's safety rests on, against a real JetStream, and with writes whose answers are lost.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { NatsBus } from "../../index.ts";
import { decodeDocument } from "../../io/stored-document.ts";
import { GrantStore } from "../../server/store/grant-store.ts";
import { JetStreamStore } from "../../server/store/jetstream-store.ts";
import { Journal, readAudit } from "../../server/store/journal.ts";
import { getFile, putFile } from "../../server/store/store.ts";
import { Term } from "../../server/store/term.ts";
import { eventually } from "../support/processes.ts";
import { freePorts, scratchFolder, startJetStream } from "../support/service.ts";

const freshLease = () => ({ isFresh: true, renewalListeners: new Set() });

async function openStore() {
  const [port] = await freePorts(1);
  await startJetStream(scratchFolder(), port);
  const bus = await NatsBus.connect(`127.0.0.1:${port}`);
  onTestFinished(() => bus.close());
  return JetStreamStore.open(bus.connection, { fleet: "a fleet", retention: 1 });
}

test("once a later leader session has claimed a vehicle, the earlier one can grant it nothing", async () => {
  const store = await openStore();
  const [old, successor] = [new Term(store, 1), new Term(store, 2)];
  const keeper = new GrantStore(old, freshLease());
  const granted = [];
  await keeper.claim(["a"], "flight");
  keeper.keep(
    "flight",
    "a",
    () => [{ number: 1 }],
    () => granted.push(1),
  );
  await eventually("the first grant", () => granted.length > 0);

  expect(await new GrantStore(successor, freshLease()).claim(["a", "b"], "flight")).toEqual(
    new Map([["a", [{ number: 1 }]]]),
  );
  keeper.keep(
    "flight",
    "a",
    () => [{ number: 2 }],
    () => granted.push(2),
  );
  await eventually("the leader session to end", () => old.signal.aborted);
  await sleep(200);
  expect(granted).toEqual([1]);
});

test("an entry whose acknowledgement is lost is in the journal once, and an earlier leader session can add none", async () => {
  const store = await openStore();
  let writes = 0;
  const flaky = Object.create(store);
  flaky.write = async (...args) => {
    if (++writes % 3 === 2) throw new Error("lost on the way there");
    const sequence = await store.write(...args);
    if (writes % 3 === 0) throw new Error("lost on the way back");
    return sequence;
  };
  const old = new Journal(new Term(flaky, 1));
  await old.takeOver(() => ({ state: 0 }));
  for (const state of [1, 2, 3]) await old.append(() => ({ audit: { text: String(state) }, state }));
  expect(await new Journal(new Term(store, 2)).takeOver((state) => ({ state }))).toEqual({ state: 3 });
  await expect(old.append(() => ({ audit: { text: "4" }, state: 4 }))).rejects.toThrow(/taken over/);
  expect((await readAudit(store, 1, 10)).map(({ text }) => text)).toEqual(["1", "2", "3"]);
});

test("a file larger than a message comes back whole, and a later format is refused by name", async () => {
  const store = await openStore();
  const bytes = Buffer.from(Array.from({ length: 1_500_000 }, (_, i) => i % 251));
  await putFile(store, "large", bytes);
  expect(bytes.equals(await getFile(store, "large"))).toBe(true);
  expect(() => decodeDocument(Buffer.from('{"version":2}'))).toThrow(/format version 2, and this release reads 1/);
});
