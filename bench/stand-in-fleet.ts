// The real server and API, with made-up telemetry: 5,000 simulated agents would leave the browser no processor.

import { pino } from "pino";
import { Coordinator, wallClock as clock, parseScenario } from "../dist/index.js";
import { outlineOf } from "../dist/loader/scenario-bundle.js";
import { scenarioLoader } from "../dist/missions/built-in.js";
import { httpApi } from "../dist/server/api/http-api.js";
import { Jobs } from "../dist/server/service/jobs.js";
import { Library } from "../dist/server/service/library.js";
import { Service } from "../dist/server/service/service.js";
import { MemoryStore } from "../dist/server/store/memory-store.js";
import { encodeFrame } from "../dist/shared/api/telemetry.js";
import { repeat } from "../dist/shared/runtime/clock.js";
import { MemoryBus } from "../dist/simulator/runtime/memory-bus.js";

/** A globe that turns, in changing colours, with one vehicle in a hundred lost. */
function sampleOf(index, count, time) {
  const radius = Math.sqrt(count);
  const up = 1 - (2 * index + 1) / count;
  const out = radius * Math.sqrt(1 - up * up);
  const turn = 4 / radius;
  const [cos, sin] = [Math.cos, Math.sin].map((part) => part(2.399963 * index + turn * time));
  return {
    position: [out * cos, out * sin, 10 + radius * (1 + up)],
    velocity: [-turn * out * sin, turn * out * cos, 0],
    status: index % 100 === 7 ? "lost" : "flying",
    age: 0.2,
    trackingError: 0.02,
    battery: 0.5 + (index % 50) / 100,
    light: [0, 2, 4].map((phase) => 127 + 127 * Math.sin(3 * up + time + phase)),
  };
}

export async function serveStandIns(count) {
  const vehicles = Array.from({ length: count }, (_, i) => ({
    id: `v${i}`,
    position: [3 * (i % 70), 3 * Math.floor(i / 70), 0],
  }));
  const text = JSON.stringify({ version: 1, vehicles, mission: [{ goto: { goals: { v0: [0, 0, 10] } } }] });
  const scenario = parseScenario(text);
  const launch = (order) => {
    const coordinator = new Coordinator({ ...order, bus: new MemoryBus(clock), clock });
    coordinator.frame = () => {
      const time = clock.now();
      return encodeFrame(time, count, (index) => sampleOf(index, count, time % 1e5));
    };
    // Ten changes a second to the mission's state, each with an event.
    let changes = 0;
    const stopChanging = repeat(clock, 0.1, () =>
      coordinator.operations.log.apply({ kind: "replan", vehicle: changes++ % count, why: "it is a stand-in" }),
    );
    const stop = () => {
      stopChanging();
      coordinator.stop();
    };
    return { coordinator, stop };
  };
  const log = pino({ level: "silent" });
  const jobs = new Jobs(new URL("../dist/cli/task-worker.js", import.meta.url));
  const packed = { scenario, outline: outlineOf(scenario), name: "stand-ins.json", text, maps: {}, shows: new Map() };
  const library = new Library(new MemoryStore(), clock);
  const service = new Service({
    loader: scenarioLoader,
    library,
    jobs,
    clock,
    log,
    launch,
    isSimulated: false,
    given: { packed, isManual: false },
    lease: 3,
    isAlone: true,
  });
  const app = await httpApi({
    service,
    log,
    clock,
    version: "",
    tokens: { operator: "bench" },
    rateLimit: 200,
    origins: [],
    examples: "",
  });
  const address = await app.listen({ host: "127.0.0.1", port: 0 });
  await Promise.race([service.start(), service.settled]);
  return { link: `${address}/#token=bench`, stop: () => Promise.all([app.close(), service.stop(), jobs.close()]) };
}
