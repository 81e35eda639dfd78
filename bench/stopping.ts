// How soon a fleet stops and comes down, on virtual time with 5 % loss. Times are taken from true speeds.
import { convoy, drillOf, globeAndWall, timeDescent, timeHold } from "../test/support/drill.ts";
import { scenarioOf } from "../test/support/scenarios.ts";
import { showScenario } from "../test/support/show-flights.ts";
import { row } from "./measure.ts";

const inSeconds = (time) => `${time.toFixed(1)} s`;
const within = (work, time, target) => row(work, inSeconds(time), `${target} s`, time <= target);

function holdRows(name, drill, target) {
  const { slowing, still } = timeHold(drill, target + 2);
  return [
    within(`${name}: hold, until all slow`, slowing, 3),
    within(`${name}: hold, until all are still`, still.at(-1), target),
  ];
}

/** The links die at the moment of the command, so the coordinator has no warning. */
function deadLinksRow(name, drill) {
  const speeds = drill.speeds();
  const fastestFirst = [...drill.ids.keys()].sort((a, b) => speeds[b] - speeds[a]);
  for (const share of [0.1, 0.4, 0.7]) drill.cut(fastestFirst[Math.floor(share * speeds.length)], 16);
  const { still } = timeHold(drill, 15);
  return within(
    `${name}: hold with three links dead, until four fifths are still`,
    still[Math.ceil(0.8 * still.length) - 1],
    12,
  );
}

function descentRows(name, drill, type) {
  const { first, all } = timeDescent(drill, type);
  const { distance } = drill.least;
  const { separation } = drill.coordinator.scenario.rules;
  return [
    within(`${name}: ${type}, until the first descends`, first, 12),
    row(
      `${name}: ${type}, until all are down`,
      `${inSeconds(all)}; closest pair ${distance.toFixed(2)} m`,
      `All, ${separation} m apart`,
      all < Infinity && distance >= separation,
    ),
  ];
}

function stopMission(count) {
  const name = `A mission of ${count}`;
  const cruising = () => {
    const drill = drillOf(scenarioOf(convoy(count)));
    drill.timeUntil(() => drill.speeds().every((speed) => speed > 4.9), 60);
    return drill;
  };
  const [first, second] = [cruising(), cruising()];
  const rows = holdRows(name, first, 8);
  const resume = () => {
    first.must("resume");
    first.wait(20);
  };
  resume();
  rows.push(deadLinksRow(name, first));
  resume();
  return [...rows, ...descentRows(name, first, "home"), ...descentRows(name, second, "land")];
}

async function stopShow(count) {
  const name = `A show of ${count}`;
  const scenario = await showScenario(globeAndWall(count, 90), { timeLimit: 3000 });
  const rows = [];
  const started = () => {
    const drill = drillOf(scenario, { isManual: true });
    const isReady = () => drill.coordinator.stage === "loaded" && drill.coordinator.flight().show?.stage === "ready";
    while (!isReady()) drill.wait(1);
    drill.wait(2);
    drill.must("authorise");
    drill.must("start", { in: 0 });
    const time = drill.timeUntil(() => drill.coordinator.flight().show.time > 0);
    if (rows.length === 0) rows.push(within(`${name}: start`, time, 10));
    return drill;
  };
  const untilRising = (drill) =>
    drill.timeUntil(() => drill.heights().every((height) => height > 2) && Math.max(...drill.speeds()) > 2.5);
  const isTurning = (drill) =>
    drill.ids.every((_, i) => Math.abs(drill.bodyOf(i).velocity[2]) < 0.02) && Math.max(...drill.speeds()) > 1;

  const first = started();
  untilRising(first);
  rows.push(...holdRows(name, first, 10));
  first.must("resume");
  first.wait(15);
  first.timeUntil(() => isTurning(first));
  first.wait(5);
  const speeds = first.speeds();
  const fastest = first.ids[speeds.indexOf(Math.max(...speeds))];
  rows.push(within(`${name}: hold one drone of the turning globe`, timeHold(first, 17, [fastest]).still[0], 15));
  rows.push(deadLinksRow(name, first));
  first.wait(10);
  rows.push(...descentRows(`${name}, after that`, first, "home"));
  for (const type of ["land", "home"]) {
    const drill = started();
    untilRising(drill);
    if (type === "home") drill.timeUntil(() => isTurning(drill));
    rows.push(...descentRows(name, drill, type));
  }
  return rows;
}

export const stopMissions = () => [50, 320, 1000].flatMap(stopMission);
export const stopShows = async () => [...(await stopShow(50)), ...(await stopShow(1200))];
export const stopShowOf10000 = () => stopShow(10_000);
