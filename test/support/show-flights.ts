import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildShow, loadScenario, loadShow, runScenario } from "../../index.ts";
import { SimulatedVehicle } from "../../simulator/physics/simulated-vehicle.ts";
import { Stepper } from "../../simulator/physics/stepper.ts";
import { apart, inScratchFolder, readTracks } from "./tracks.ts";

/** Short and brisk. The turn sends most drones home to another's pad. */
export const briskDesign = (drones, hold = 8) => ({
  version: 1,
  name: "Brisk",
  drones,
  limits: { minDistance: 2, speed: 6, climb: 4, descent: 3, acceleration: 3, jerk: 8 },
  launch: { spacing: 2.5, landingSpeed: 3, return: "any" },
  scenes: [
    {
      formation: { grid: { flat: true, spacing: 2.5, center: [0, 0, 8] } },
      hold,
      motion: { turn: Math.min(20, 1200 / drones) },
      lights: { gradient: ["red", "blue"], along: "x" },
    },
  ],
});

/** Writes a design, its `.skyc` and a scenario that flies it. Returns the scenario's file. */
export function writeShowScenario(folder, design, more = {}) {
  writeFileSync(join(folder, "design.json"), JSON.stringify(design));
  const { problems } = buildShow(join(folder, "design.json"), join(folder, "show.skyc"));
  if (problems.length > 0) throw new Error(problems[0]);
  const limits = { speed: 7, climb: 4.5, descent: 3.5, acceleration: 4, jerk: 10 };
  const scenario = {
    version: 1,
    vehicleTypes: { drone: { kind: "multirotor", limits } },
    vehicles: { onPadsOf: "show.skyc", type: "drone" },
    mission: [{ show: { file: "show.skyc" } }],
    ...more,
  };
  writeFileSync(join(folder, "scenario.json"), JSON.stringify(scenario));
  return join(folder, "scenario.json");
}

export const showScenario = (design, more = {}) =>
  inScratchFolder((folder) => loadScenario(writeShowScenario(folder, design, more)));

export const flyShow = (design, more = {}) =>
  inScratchFolder(async (out) => ({
    report: await runScenario(loadScenario(writeShowScenario(out, design, more)), { out }),
    tracks: readTracks(out),
    rows: readFileSync(join(out, "tracks.csv"), "utf8").trim().split("\n"),
    show: loadShow(join(out, "show.skyc")),
  }));

/** Simulated vehicles with no coordinator, whose true distances are measured by brute force every tenth of a second. */
export function hostFleet(ids, clock, busOf, optionsOf = (_id) => ({})) {
  const fleet = { least: Infinity, vehicles: [] };
  const stepper = new Stepper(clock, clock.now(), (from, to) => {
    for (const vehicle of fleet.vehicles) vehicle.step(from, to, [0, 0, 0]);
    const bodies = stepper.count % 5 === 0 ? fleet.vehicles.flatMap(({ body }) => body ?? []) : [];
    for (let a = 0; a < bodies.length; a++)
      for (let b = 0; b < a; b++) fleet.least = Math.min(fleet.least, apart(bodies[a].position, bodies[b].position));
  });
  fleet.vehicles = ids.map((id) => new SimulatedVehicle({ id, bus: busOf(id), clock, ...optionsOf(id) }, stepper));
  return Object.assign(fleet, {
    stepper,
    heights: () => fleet.vehicles.map(({ body }) => body?.position[2] ?? 0),
    stop() {
      stepper.stop();
      for (const { agent } of fleet.vehicles) agent.stop();
    },
  });
}
