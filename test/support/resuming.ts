// Flies a mission through a hold or a restart, and keeps the true tracks to judge it by.
import { Coordinator } from "../../index.ts";
import { fieldOf } from "./field.ts";
import { box, scenarioOf } from "./scenarios.ts";
import { apart } from "./tracks.ts";

const SAMPLE = 0.1;

const idle = (field, seconds) => {
  for (let k = 0; k < seconds / SAMPLE; k++) field.sample();
};

export const hold =
  (seconds = 15, more = {}) =>
  (field) => {
    field.must("hold", more);
    idle(field, seconds);
    field.must("resume", more);
  };

/** The next coordinator gets the checkpoint as JSON, after `edit` has had its way with it. */
export const restart =
  (seconds = 8, edit = (_checkpoint) => undefined) =>
  (field) => {
    const checkpoint = JSON.parse(JSON.stringify(field.coordinator.checkpoint()));
    edit(checkpoint);
    const { scenario } = field.coordinator;
    field.coordinator.stop();
    idle(field, seconds);
    const backing = { epoch: field.clock.now(), checkpoint };
    field.coordinator = new Coordinator({ scenario, bus: field.bus, clock: field.clock, backing });
  };

export const restartOnHold = () => (field) => {
  field.must("hold");
  idle(field, 12);
  restart(2)(field);
  idle(field, 5);
  field.must("resume");
};

/** `breaks` has the seconds to fly before each interruption. Tracks have rows of x, y, z and whether the light is on. */
export function flyThrough(document, breaks = []) {
  const scenario = scenarioOf(document);
  const field = fieldOf(scenario, { link: { latency: 0.03, loss: 0.03 } });
  const tracks = scenario.vehicles.map(() => []);
  const marks = [];
  const sample = () => {
    field.wait(SAMPLE);
    for (const [i, { body }] of field.fleet.vehicles.entries())
      if (body) tracks[i].push([...body.position, Number(body.color?.some(Boolean) ?? false)]);
  };
  const isOver = () => field.coordinator.stage === "over";
  const flyFor = (seconds) => {
    for (let k = 0; k < seconds / SAMPLE && !isOver(); k++) {
      sample();
      const mark = JSON.stringify(field.coordinator.checkpoint().progress);
      if (mark !== marks.at(-1)) marks.push(mark);
    }
  };
  Object.assign(field, { sample });
  let interrupted = 0;
  for (const [seconds, interrupt] of breaks) {
    flyFor(seconds);
    if (isOver()) break;
    interrupt(field);
    interrupted++;
  }
  flyFor(900);
  field.fleet.stop();
  field.coordinator.stop();
  const { state } = field.coordinator;
  return { state, tracks, marks, interrupted, least: field.fleet.least, seconds: tracks[0].length * SAMPLE };
}

const sumOver = (track, measure) => track.slice(1).reduce((sum, point, k) => sum + measure(track[k], point), 0);

export const groundCovered = (track) => sumOver(track, ([ax, ay], [bx, by]) => Math.hypot(bx - ax, by - ay));
export const litLengthOf = (track) => sumOver(track, (from, to) => (from[3] && to[3] ? apart(from, to) : 0));
export const nearestTo = (track, point) => track.reduce((least, at) => Math.min(least, apart(at, point)), Infinity);

/** Anticlockwise laps round the origin, counting only the steps for which `isCounted`. */
export const lapsOf = (track, isCounted = (_point) => true) =>
  sumOver(track, ([ax, ay], to) =>
    isCounted(to) ? Math.atan2(ax * to[1] - ay * to[0], ax * to[0] + ay * to[1]) / (2 * Math.PI) : 0,
  );

const rotors = (count, z = 10) => Array.from({ length: count }, (_, i) => ({ id: `v${i}`, position: [-4 * i, 0, z] }));
const wings = [
  { id: "v0", type: "fixed-wing", position: [0, -150, 80], heading: 90 },
  { id: "v1", type: "fixed-wing", position: [-100, 150, 80], heading: 90 },
];
const of = (vehicles, step, more = {}) => ({ vehicles, mission: [step], timeLimit: 900, ...more });
const gate = (center, normal) => ({ center, normal, innerRadius: 0.8, outerRadius: 1.2, length: 0.4 });

/** Three sides of a square, so that a point that is left out, or flown to twice, shows in the distance. */
export const CORNERS = [
  [50, 0, 10],
  [50, 50, 10],
];
const END = [0, 50, 10];
export const WING_CORNERS = [
  [900, 0, 80],
  [1500, 700, 80],
];
const WING_END = [1500, 1600, 80];
export const GATES = [gate([15, 0, 10], [1, 0, 0]), gate([35, 12, 10], [0, 1, 0]), gate([15, 25, 10], [-1, 0, 0])];

export const MISSIONS = {
  formation: of(rotors(3), {
    formation: { shape: "wedge", via: [{ at: CORNERS[0], shape: "line" }, CORNERS[1]], to: END },
  }),
  "formation with offsets": of(rotors(2), {
    formation: { leader: "v0", offsets: { v1: [-3, 3, 0] }, via: CORNERS, to: END },
  }),
  tandem: of(rotors(3), { tandem: { order: ["v0", "v1", "v2"], gap: 4, via: CORNERS, to: END } }),
  flock: of(rotors(4), { flock: { to: [-6, 100, 10] } }),
  orbit: of(rotors(3), { orbit: { center: [0, 0, 10], radius: 10, laps: 3 } }),
  spiral: of(rotors(2), { orbit: { center: [0, 0, 10], radius: 5, toRadius: 12, toHeight: 20, laps: 2.5 } }),
  follow: of(rotors(2), {
    follow: { target: { path: [[0, 0, 10], ...CORNERS, END], speed: 3 }, offsets: { v0: [0, 0, 0], v1: [-4, -4, 0] } },
  }),
  steer: of(rotors(2), {
    steer: {
      commands: [
        { velocity: [4, 0, 0], for: 12.5 },
        { velocity: [0, 4, 0], for: 12.5 },
        { velocity: [-4, 0, 0], for: 12.5 },
      ],
    },
  }),
  waypoints: of(rotors(1), { waypoints: { routes: { v0: [...CORNERS, END] } } }),
  spline: of(rotors(1), { waypoints: { smooth: true, routes: { v0: [[0, 0, 10], ...CORNERS, END, [0, 0, 10]] } } }),
  survey: of(rotors(2), { survey: { area: box(0, 10, 60, 30), height: 10, spacing: 5 } }),
  draw: of(rotors(2), { draw: { text: "VOL", center: [0, -10, 12], height: 8 } }),
  race: of(rotors(2), { race: { gates: GATES, to: [-5, 25, 10], speed: 3 } }),
  rendezvous: of(rotors(2), { rendezvous: { goals: { v0: [120, 0, 10], v1: [-4, 80, 10] } } }),
  goto: of(rotors(2), { goto: { goals: { v0: [120, 0, 10], v1: [-4, 80, 10] } } }),
  takeoff: of(rotors(2, 0), { takeoff: { height: 50 } }),
  land: of(rotors(2, 50), { land: {} }),
  home: of(rotors(2, 50), { home: {} }),
  wait: of(rotors(1), { wait: { seconds: 40 } }),
  "fixed-wing formation": of(wings, { formation: { shape: "wedge", via: WING_CORNERS, to: WING_END } }),
  "fixed-wing orbit": of(
    wings.map((wing, i) => ({ ...wing, position: [300 - 600 * i, 0, 80] })),
    { orbit: { center: [0, 0, 80], radius: 100, laps: 3 } },
  ),
  "fixed-wing waypoints": of(wings.slice(0, 1), { waypoints: { routes: { v0: [...WING_CORNERS, WING_END] } } }),
  "fixed-wing rendezvous": of(wings, { rendezvous: { goals: { v0: [1500, -150, 80], v1: [1500, 150, 80] } } }),
  "fixed-wing goto": of(wings, { goto: { goals: { v0: [1500, -150, 80], v1: [1500, 150, 80] } } }),
};
