// What the standby's safety rests on, against a real JetStream, and with writes whose answers are lost.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { NatsBus, wallClock } from "../../index.ts";
import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import { GrantStore } from "../../server/store/grant-store.ts";
import { JetStreamStore } from "../../server/store/jetstream-store.ts";
import { Journal, KEPT_REFUSALS, readAudit } from "../../server/store/journal.ts";
import { Lease } from "../../server/store/lease.ts";
import { joinParts, partsOf } from "../../server/store/recording-parts.ts";
import { getFile, putFile, readAll } from "../../server/store/store.ts";
import { Term } from "../../server/store/term.ts";
import { eventually } from "../support/processes.ts";
import { freePorts, jetStreamIn, scratchFolder, startConfiguredNats } from "../support/service.ts";

const freshLease = () => ({ isFresh: true, renewalListeners: new Set() });

async function connect(limit = undefined, ...lines) {
  const [[port], folder] = [await freePorts(1), scratchFolder()];
  await startConfiguredNats(folder, port, jetStreamIn(folder, limit), ...lines);
  const bus = await NatsBus.connect(`127.0.0.1:${port}`);
  onTestFinished(() => bus.close());
  return bus.connection;
}

const openStore = async (...args) => JetStreamStore.open(await connect(...args), { fleet: "a fleet", retention: 1 });

/** The store, but its writes fail while `isAway`. */
function withOutages(store) {
  const flaky = Object.assign(Object.create(store), { isAway: false });
  flaky.write = (...args) => (flaky.isAway ? Promise.reject(new Error("away")) : store.write(...args));
  return flaky;
}

function acquire(store, seconds, more = {}) {
  const stopping = new AbortController();
  const quiet = { onWait: () => undefined, onError: () => undefined };
  const lease = Lease.acquire(store, { seconds, clock: wallClock, signal: stopping.signal, ...quiet, ...more });
  onTestFinished(() => {
    stopping.abort();
    return lease.then(
      ({ term }) => term.end("the test is over"),
      () => undefined,
    );
  });
  return lease;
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

test("a grant that waited out an outage is sent once the lease is renewed, and the store counts as away meanwhile", async () => {
  const store = withOutages(await openStore());
  const lease = await acquire(store, 1);
  const keeper = new GrantStore(lease.term, lease);
  await keeper.claim(["a"], "flight");
  store.isAway = true;
  await eventually("the outage to show", () => lease.term.isStoreAway && !lease.isFresh);

  // Only the lease goes on failing, so the grant is stored while it may not be sent.
  const { write } = store;
  store.write = (stream, key, ...rest) =>
    key === "lease" ? write(stream, key, ...rest) : Object.getPrototypeOf(store).write(stream, key, ...rest);
  const before = await store.last("records", "grant.61");
  const granted = [];
  keeper.keep(
    "flight",
    "a",
    () => [{ number: 1 }],
    () => granted.push(1),
  );
  await eventually(
    "the grant's record",
    async () => (await store.last("records", "grant.61")).sequence > before.sequence,
  );
  await sleep(200);
  expect(granted).toEqual([]);
  store.isAway = false;
  await eventually("the grant", () => granted.length > 0 && !lease.term.isStoreAway);
  expect(granted).toEqual([1]);
});

test("a server that has been replaced does not take the store to be away", async () => {
  const store = withOutages(await openStore());
  const { term } = await acquire(store, 1);
  store.isAway = true;
  await eventually("the outage to show", () => term.isStoreAway);
  await acquire(Object.getPrototypeOf(store), 1);
  await eventually("the end of the term", () => term.signal.aborted);
  expect(term.isStoreAway).toBe(false);
});

test("a standby does not take the lease from a holder that only the store kept silent", async () => {
  const real = await openStore();
  const [holders, standbys] = [withOutages(real), withOutages(real)];
  const lease = await acquire(holders, 3);
  holders.isAway = standbys.isAway = true;
  const seen = { errors: 0, waits: 0 };
  acquire(standbys, 3, { onError: () => seen.errors++, onWait: () => seen.waits++ }).catch(() => undefined);
  await eventually("the standby's attempt", () => seen.errors > 0);
  // The standby is the first to find the store back.
  [standbys.isAway, seen.waits] = [false, 0];
  await eventually("the standby to wait again", () => seen.waits > 0, 10);
  holders.isAway = false;
  await eventually("the renewal", () => lease.isFresh, 10);
  expect(lease.term.signal.aborted).toBe(false);
});

test("refusals push out only earlier refusals of their kind, across a change of server", async () => {
  const store = await openStore();

  for (const term of [1, 2]) {
    const journal = new Journal(new Term(store, term));
    await journal.takeOver(() => ({ state: 0 }));
    await journal.append(() => ({ audit: { ok: true, command: { id: `accepted ${term}` } }, state: 0 }));
    await journal.append(() => ({ audit: { ok: false, command: { id: `refused ${term}` } }, state: 0 }));
    for (let i = 0; i < 0.6 * KEPT_REFUSALS; i++) await journal.append(() => ({ audit: { ok: false }, state: 0 }));
  }
  const audit = await readAudit(store, 1, Infinity);
  expect(audit.flatMap(({ command }) => command?.id ?? [])).toEqual([
    "accepted 1",
    "refused 1",
    "accepted 2",
    "refused 2",
  ]);
  expect(audit).toHaveLength(KEPT_REFUSALS + 4);
  const journal = new Journal(new Term(store, 3));
  await journal.learnIds();
  expect(["accepted 1", "refused 1", "new"].filter((id) => journal.mayHave(id))).toEqual(["accepted 1"]);
});

test("files, documents and recordings are fitted to the server's max_payload", async () => {
  const store = await openStore(undefined, "max_payload: 16384");
  const bytes = Buffer.from(Array.from({ length: 100_000 }, (_, i) => 1 + (i % 251)));
  await putFile(store, "large", bytes);
  expect(bytes.equals(await getFile(store, "large"))).toBe(true);

  const document = { ids: Array.from({ length: 4000 }, (_, i) => `vehicle ${i}`) };
  await store.write("records", "large", encodeDocument(document), { ofKey: 0 });
  expect(decodeDocument((await store.last("records", "large")).bytes)).toEqual(document);

  const parts = partsOf(bytes, store.maxBytes);
  for (const part of parts) await store.write("recordings", "flight", part);
  const [first, second, ...rest] = parts;
  const halfThenRepeats = [first, second, first, second, second, ...rest, rest.at(-1)];
  expect(joinParts(halfThenRepeats).map((joined) => bytes.equals(joined))).toEqual([true]);
});

test("the retention stays as it was set, unless it is given", async () => {
  const connection = await connect();
  const manager = await connection.jetstreamManager();
  const [news, found] = [[], []];
  for (const retention of [undefined, 400, undefined, 7]) {
    const store = await JetStreamStore.open(connection, { fleet: "f", retention, onNews: (text) => news.push(text) });
    found.push([store.retention, (await manager.streams.info("volery_f_recordings")).config.max_age / 86_400e9]);
  }
  expect(found).toEqual([30, 400, 400, 7].map((days) => [days, days]));
  expect(news).toEqual([expect.stringMatching(/400 days.* 7 /)]);
});

test("the server's limit is found, and every write that it refuses is counted and logged, in few lines", async () => {
  const news = [];
  const store = await JetStreamStore.open(await connect(5e6), { fleet: "f", onNews: (text) => news.push(text) });
  const { limit } = await store.usage();
  expect(limit).toBeLessThanOrEqual(5e6);
  expect(limit).toBeGreaterThan(0.96 * 5e6);
  let refused = 0;
  for (let i = 0; i < 200; i++) await store.write("recordings", "flight", new Uint8Array(1e5)).catch(() => refused++);
  expect(refused).toBeGreaterThan(140);
  expect([store.health.isFull, store.health.failed.write]).toEqual([true, refused]);
  store.health.report();
  expect(news.length).toBeLessThan(10);
  expect(news.reduce((sum, line) => sum + Number(/failed (\d+) write/.exec(line)[1]), 0)).toBe(refused);
});

test("erasing a recording frees its room and leaves the others whole, wherever it lies among them", async () => {
  const store = await openStore();
  for (const flight of "aabacbbcdd") await store.write("recordings", flight, new Uint8Array(1e5));
  const found = [];
  for (const flight of "ca") {
    await store.erase("recordings", flight);
    let keys = "";
    for await (const { key } of readAll(store, "recordings", ">")) keys += key;
    found.push([keys, Math.round((await store.usage()).used / 1e5)]);
  }
  expect(found).toEqual([
    ["aababbdd", 8],
    ["bbbdd", 5],
  ]);
});
