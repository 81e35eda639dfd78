import { expect, test } from "vitest";
import { speedOf } from "../support/flight-phases.ts";
import { fly } from "./flight.ts";
import { SEPARATION } from "./judge.ts";
import { pause, until } from "./processes.ts";

const IDS = ["a", "b", "c", "d", "e"];
const PAD_XS = [0, -5, 5, -10, 10];
const groundHeights = { a: 0, b: 0.5, c: -0.3, d: 0.2, e: -0.1 };
const HEIGHT = 6;
const wedge = { shape: "wedge", spacing: 4 };

const scenario = {
  vehicles: IDS.map((id, i) => ({ id, position: [PAD_XS[i], 0, 0] })),
  mission: [
    { takeoff: { height: HEIGHT } },
    // Each makes for the far side, so that all five straight lines meet in one point.
    { rendezvous: { goals: Object.fromEntries(IDS.map((id, i) => [id, [0 - PAD_XS[i], 20, HEIGHT]])) } },
    { formation: { ...wedge, via: [[0, 45, HEIGHT]], to: [20, 45, HEIGHT] } },
    // A formation that resumes flies all its waypoints again, so the hold comes in a step that has none.
    { formation: { ...wedge, to: [50, 45, HEIGHT] } },
    { home: {} },
  ],
};

/** A SIM_WIND_T of 1 makes it the same at every height. By default it has its full strength only at 60 m. */
const WEATHER = { "still air": {}, wind: { SIM_WIND_SPD: 5, SIM_WIND_DIR: 60, SIM_WIND_T: 1 } };

async function holdOnTheWay(flight) {
  const isOnLastLeg = () => flight.claim.steps.length === 4 && flight.copters.a.state.position[0] > 28;
  await until("the wedge's last leg", 180, () => isOnLastLeg() || flight.claim.stage === "over");
  await flight.command({ type: "hold" });
  await until("all to hover", 20, () => flight.fleet.every(({ state }) => speedOf(state) < 0.2));
  await pause(3);
  flight.held = { stage: flight.claim.stage, speed: Math.max(...flight.fleet.map(({ state }) => speedOf(state))) };
  await flight.command({ type: "resume" });
  await flight.untilOver(150);
}

for (const [weather, simulation] of Object.entries(WEATHER)) {
  test(`five copters cross, fly a wedge round a corner, hold, resume and go home, in ${weather}`, async () => {
    const name = `five-in-${weather.replace(" ", "-")}`;
    const { figures, report, held, fleet } = await fly(name, { scenario, groundHeights, simulation }, holdOnTheWay);
    const { closest, tracking, reported, falseClaims } = figures;
    expect.soft(closest.distance, "the closest pair").toBeGreaterThanOrEqual(SEPARATION);
    expect.soft(tracking.error, `the error of ${tracking.id}, ${tracking.phase}`).toBeLessThanOrEqual(tracking.margin);
    expect.soft(held.stage).toBe("holding");
    expect.soft(held.speed, "the fastest in the hold").toBeLessThan(0.3);
    for (const { id, pad, state } of fleet) {
      const away = Math.hypot(state.position[0] - pad[0], state.position[1] - pad[1]);
      expect.soft(away, `${id} from its pad`).toBeLessThanOrEqual(tracking.margin);
    }
    expect.soft(falseClaims).toEqual([]);
    expect.soft({ ok: report.ok, problems: report.problems }).toEqual({ ok: true, problems: [] });
    expect.soft(reported.error, `the report's track of ${reported.id}`).toBeLessThanOrEqual(reported.margin);
    // Each of the pair may be off by its margin.
    const disagreement = Math.abs(report.minSeparation.distance - closest.distance);
    expect.soft(disagreement, "the report's closest pair").toBeLessThanOrEqual(2 * reported.margin);
  });
}
