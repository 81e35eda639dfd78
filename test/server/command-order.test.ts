// Stops against the queue, on a real service and simulation whose store can be held up at a chosen write.
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { wallClock } from "../../index.ts";
import { decodeDocument } from "../../io/stored-document.ts";
import { bundlingReader } from "../../loader/scenario-files.ts";
import { scenarioLoader } from "../../missions/built-in.ts";
import { MAX_BACKLOG } from "../../server/service/audit-trail.ts";
import { Jobs } from "../../server/service/jobs.ts";
import { Library } from "../../server/service/library.ts";
import { Service } from "../../server/service/service.ts";
import { readAudit } from "../../server/store/journal.ts";
import { MemoryStore } from "../../server/store/memory-store.ts";
import { NOT_STORED } from "../../shared/api/not-stored.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { serveSimulation } from "../../simulator/served-simulation.ts";
import { eventually } from "../support/processes.ts";
import { box, trips } from "../support/scenarios.ts";
import { scratchFolder, writeScenario } from "../support/service.ts";

class GatedStore extends MemoryStore {
  gate = undefined;
  held = 0;

  /** Holds up every later call of `method` on the journal, and returns what lets them through. */
  close(method) {
    let open = () => undefined;
    this.gate = { method, opened: new Promise((resolve) => (open = resolve)) };
    onTestFinished(open);
    return () => {
      this.gate = undefined;
      open();
    };
  }

  async pass(method, stream, key) {
    if (this.gate?.method !== method || stream !== "journal" || key === "progress") return;
    this.held++;
    await this.gate.opened;
  }

  async write(stream, key, ...rest) {
    await this.pass("write", stream, key);
    return super.write(stream, key, ...rest);
  }

  async last(stream, key) {
    await this.pass("last", stream, key);
    return super.last(stream, key);
  }
}

async function serve(store = new GatedStore()) {
  const document = trips(
    [0, 4].map((y) => [0, y, 0]),
    [0, 4].map((y) => [900, y, 3]),
  );
  const jobs = new Jobs(new URL("../../dist/cli/task-worker.js", import.meta.url));
  const link = { bus: new MemoryBus(wallClock), clock: wallClock, fleet: "default" };
  const service = new Service({
    library: new Library(store, wallClock),
    jobs,
    loader: scenarioLoader,
    clock: wallClock,
    log: pino({ level: "silent" }),
    isSimulated: true,
    launch: (order) => serveSimulation(order, link),
    given: { ...bundlingReader(scenarioLoader, writeScenario(scratchFolder(), document))(), isManual: false },
    lease: 1,
    isAlone: true,
  });
  onTestFinished(() => Promise.all([service.stop(), jobs.close()]));
  await Promise.race([service.start(), service.settled]);
  return {
    store,
    service,
    give: (id, type, more = {}) => service.command({ id, type, ...more }, "a test"),
    directives: () => service.flight.coordinator.directives,
    stored: async () => decodeDocument((await store.last("journal")).bytes).state.flight,
    audited: async () =>
      (await readAudit(store, 1, Infinity)).flatMap(({ command, ok }) => (command ? `${command.id}: ${ok}` : [])),
  };
}

test("each kind of stop acts before its call returns, is answered with a warning, and is stored once and in order", async () => {
  const { store, service, give, directives, audited, stored } = await serve();
  const { confirmation } = await give("ask", "stop-motors", { vehicles: ["v1"] });
  const open = store.close("write");
  const answers = [];
  for (const type of ["hold", "home", "land"]) {
    answers.push(give(type, type));
    expect(directives().fleet).toBe(type);
  }
  answers.push(give("cut", "stop-motors", { vehicles: ["v1"], confirmation }));
  expect(directives().vehicles).toMatchObject([{ id: "v1", action: "stop-motors" }]);
  const unstored = { ok: true, warning: expect.stringContaining(NOT_STORED) };
  expect(await Promise.all(answers)).toEqual([unstored, unstored, unstored, unstored]);
  expect(await give("hold", "hold")).toEqual({ ...unstored, repeated: true });
  expect([directives().fleet, service.store.unstoredCommands]).toEqual(["land", 4]);

  open();
  await eventually("the journal", () => service.store.unstoredCommands === 0);
  expect(await audited()).toEqual(["ask: false", "hold: true", "home: true", "land: true", "cut: true"]);
  expect((await stored()).checkpoint.directives).toEqual(directives());
  expect(await give("hold", "hold")).toEqual({ ok: true, repeated: true });
});

test.each([
  ["waits its turn", "last"],
  ["is on its way to the store", "write"],
])("a resume that %s never undoes a later hold, even when it is sent again", async (_, method) => {
  const { store, service, give, directives, audited, stored } = await serve();
  await give("first", "hold");
  const open = store.close(method);
  const resumed = give("resume", "resume");
  await eventually("the resume to be held up", () => store.held > 0);
  const zoned = give("zone", "add-zone", { name: "z", polygon: box(50, 50, 60, 60) });
  const told = [];
  service.flight.coordinator.subscribe(({ about, text }) => about === "fleet-command" && told.push(text));
  await give("second", "hold");
  open();
  expect([(await resumed).ok, (await zoned).ok, (await give("resume", "resume")).ok]).toEqual([false, true, false]);
  expect([directives().fleet, (await stored()).checkpoint.directives.fleet, told]).toEqual(["hold", "hold", []]);
  expect(await audited()).toEqual(["first: true", "resume: false", "zone: true", "second: true", "resume: false"]);
  expect(await give("afresh", "resume")).toEqual({ ok: true });
  expect(directives().fleet).toBeUndefined();
});

test("a stop for one vehicle lets a waiting resume for another through", async () => {
  const { store, give, directives } = await serve();
  await give("first", "hold", { vehicles: ["v0"] });
  const open = store.close("write");
  const resumed = give("resume", "resume", { vehicles: ["v0"] });
  await give("second", "hold", { vehicles: ["v1"] });
  open();
  expect(await resumed).toEqual({ ok: true });
  expect(directives().vehicles).toEqual([{ id: "v1", action: "hold" }]);
});

test("a landing reaches the present flight while another is being loaded, and the load is taken back", async () => {
  const { store, service, give, directives, stored } = await serve();
  const { id, mission } = service.flight.record;
  const open = store.close("write");
  const loaded = give("load", "load", { mission });
  await eventually("the load to be held up", () => store.held > 0);
  await give("land", "land");
  open();
  expect((await loaded).ok).toBe(false);
  expect([service.flight.record.id, (await stored()).id, directives().fleet]).toEqual([id, id, "land"]);
  expect((await service.library.list("flight")).map((flight) => flight.id)).toEqual([id]);
});

test("a successor knows a stop's id, and carries the stop out if the store cannot say what the id was", async () => {
  const first = await serve();
  await first.give("hold", "hold");
  await first.give("resume", "resume");
  await first.service.stop();
  const { store, give, directives } = await serve(first.store);
  expect(await give("hold", "hold")).toEqual({ ok: true, repeated: true });
  await expect(give("resume", "land")).rejects.toMatchObject({ status: 409 });
  expect(directives().fleet).toBeUndefined();

  const open = store.close("last");
  await Promise.all([give("hold", "hold"), give("later", "land")]);
  expect(directives().fleet).toBe("land");
  open();
});

test("every kind of refusal is audited, and a flood of them is counted", async () => {
  const { store, give, audited } = await serve();
  const many = Array.from({ length: 5000 }, (_, i) => `nobody ${i}`);
  await give("used", "hold");
  await give("unconfirmed", "stop-motors");
  await give("wrong code", "stop-motors", { confirmation: "guess" });
  await give("unknown", "stop-motors", { vehicles: many });
  await give("started", "start");
  await expect(give("used", "revoke")).rejects.toMatchObject({ status: 409 });
  await expect(give("missing", "load", { mission: "none" })).rejects.toMatchObject({ status: 404 });
  const refused = ["unconfirmed", "wrong code", "unknown", "started", "used", "missing"];
  expect(await audited()).toEqual(["used: true", ...refused.map((id) => `${id}: false`)]);
  const before = await readAudit(store, 1, Infinity);
  expect(JSON.stringify(before).length).toBeLessThan(5000);

  const open = store.close("write");
  const flood = Array.from({ length: MAX_BACKLOG.refused + 50 }, (_, i) => give(`${i}`, "land", { vehicles: ["x"] }));
  await Promise.all(flood);
  open();
  await give("last", "land");
  const after = (await readAudit(store, 1, Infinity)).slice(before.length);
  expect(after).toHaveLength(MAX_BACKLOG.refused + 2);
  expect(after.at(-2)).toMatchObject({ ok: false, text: expect.stringMatching(/: 50\.$/) });
});
