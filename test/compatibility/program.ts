// A user's program. It must go on compiling, with strict types, and running against every release. Only add to it.
import {
  Agent,
  type Autopilot,
  type AxisMove,
  assign,
  type BuildReport,
  type Bus,
  buildShow,
  Client,
  ClientError,
  type Clock,
  Coordinator,
  checkShow,
  InputError,
  importMission,
  LocalFrame,
  loadScenario,
  loadShow,
  type MissionPlan,
  parseScenario,
  planAxis,
  planScenario,
  type RunReport,
  runScenario,
  type Scenario,
  type ShowReport,
  saveShow,
} from "volery";

function expect(isTrue: boolean, what: string): void {
  if (!isTrue) throw new Error(`${what} has changed.`);
}

const limits = { minVelocity: -2, maxVelocity: 3, minAcceleration: -1, maxAcceleration: 1, maxJerk: 5 };
const move: AxisMove = planAxis({ position: 0, velocity: 1, acceleration: 0 }, 10, limits);
expect(Math.abs(move.stateAt(move.duration).position - 10) < 1e-9, "planAxis");
expect(
  assign(
    [
      [0, 0, 0],
      [9, 0, 0],
    ],
    [
      [9, 0, 1],
      [0, 0, 1],
    ],
  ).join() === "1,0",
  "assign",
);

const scenario: Scenario = loadScenario("scenario.yaml");
const report: RunReport = await runScenario(scenario, { seed: 7, rate: 5, out: "library" });
expect(
  report.ok && report.vehicles.every(({ arrived }) => arrived) && report.minSeparation.distance !== null,
  "runScenario",
);

const waypoints = "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t47\t8\t400\t1\n1\t0\t3\t16\t0\t0\t0\t0\t47.0002\t8\t10\t1\n";
const plan: MissionPlan = await planScenario(parseScenario(importMission(waypoints, "hop.txt").scenario));
expect(plan.ok, "planScenario");
expect(
  Math.abs(new LocalFrame({ lat: 47, lon: 8, alt: 400 }).toLocal({ lat: 47.0002, lon: 8 })[1] - 22.2) < 0.1,
  "LocalFrame",
);

const built: BuildReport = buildShow("show.yaml", "library/show.skyc");
saveShow(loadShow("library/show.skyc"), "library/show.zip", { format: "skybrush-csv", rate: 2 });
const checked: ShowReport = checkShow(loadShow("library/show.zip"), { minDistance: 50 });
expect(built.ok && checked.drones === built.drones && checked.violations[0].kind === "distance", "checkShow");

try {
  parseScenario("version: 1");
  expect(false, "parseScenario");
} catch (error) {
  expect(error instanceof InputError && !(error instanceof ClientError), "InputError");
}

let now = 0;
const timers = new Set<{ at: number; action: () => void }>();
const receivers = new Map<string, Parameters<Bus["subscribe"]>[1]>();
const clock: Clock = {
  now: () => now,
  after(seconds, action) {
    const timer = { at: now + seconds, action };
    timers.add(timer);
    return () => timers.delete(timer);
  },
};
const bus: Bus = {
  publish(subject, payload) {
    const receive = receivers.get(subject) ?? receivers.get(subject.replace(/[^.]+$/, "*"));
    clock.after(0.01, () => receive?.(payload, subject));
  },
  subscribe(subject, receive) {
    receivers.set(subject, receive);
    return () => receivers.delete(subject);
  },
};
const [position, velocity]: [number, number, number][] = [
  [0, 0, 0],
  [0, 0, 0],
];
const autopilot: Autopilot = {
  kind: "multirotor",
  maxAcceleration: 8,
  position,
  velocity,
  get time() {
    return now;
  },
  accelerate(...acceleration) {
    for (const axis of [0, 1, 2]) {
      velocity[axis] += 0.02 * acceleration[axis];
      position[axis] += 0.02 * velocity[axis];
    }
  },
  rest: () => velocity.fill(0),
};
const hop = parseScenario({
  version: 1,
  vehicles: [{ id: "a", position: [0, 0, 0] }],
  mission: [{ takeoff: { height: 5 } }],
});
const coordinator = new Coordinator({ scenario: hop, bus, clock });
const agent = new Agent({ id: "a", bus, clock, connect: () => autopilot });
for (; now < 20; now += 0.02) {
  for (const timer of [...timers]) if (timer.at <= now && timers.delete(timer)) timer.action();
  agent.steer(now, 0.02);
}
expect(coordinator.flight().stage === "over" && Math.abs(position[2] - 5) < 0.1, "Embedding");
agent.windDown();
expect(agent.isAtRest, "Winding down");
// @ts-expect-error: what is internal is not in the types.
coordinator.checkpoint;

export const land = (url: string, token: string): Promise<boolean> =>
  new Client({ url, token }).command({ type: "land", vehicles: ["a"] }).then(({ ok }) => ok);

// @ts-expect-error: this fails to fail if the types have decayed to `any`.
export const mistaken: string = report.duration;

console.log("All is well.");
