import { yawFromCompass } from "../../shared/geometry/angle.ts";
import { errorMargin, type VehicleType } from "../../shared/vehicle-type.ts";
import { type Problem, suggestion } from "../input/problem.ts";
import { wingEnvelope } from "../traffic/wing-envelope.ts";
import type { Vehicle, Wind } from "./scenario.ts";
import type { ScenarioFile, VehicleFile, VehicleTypeFile } from "./schema.ts";

/** The fastest climb, in m/s, at which a vehicle can keep being granted the next slab of air that it has seen. */
const EXPLORING_CLIMB = 0.8;

/** Only where there may be something to find does a vehicle fly by its sensor. */
function isSurveyed({ world = {}, events = [] }: ScenarioFile): boolean {
  const obstacles = [...(world.obstacles ?? []), ...events.map(({ addObstacle }) => addObstacle)];
  return (
    world.surveyed ??
    !(obstacles.some((obstacle) => obstacle?.known === false) || events.some(({ intruder }) => intruder))
  );
}

function withDefaults(given: VehicleTypeFile, surveyed: boolean): VehicleType {
  const battery = given.battery && { reserve: 0.1, ...given.battery };
  if (given.kind === "multirotor") {
    const { kind, radius = 0.3, trackingError = 0.1 } = given;
    const limits = { speed: 5, climb: 2, descent: 2, acceleration: 2.5, jerk: 5, ...given.limits };
    if (!given.sensor || surveyed) return { kind, radius, trackingError, battery, limits };
    const [climb, descent] = [limits.climb, limits.descent].map((rate) => Math.min(rate, EXPLORING_CLIMB));
    const sensor = { range: 30, fov: 270, noise: 0.02, ...given.sensor };
    return { kind, radius, trackingError, battery, sensor, limits: { ...limits, climb, descent } };
  }
  const { kind, radius = 0.6, tracker = "kingston", turns = "equalised" } = given;
  const limits = { minSpeed: 10, speed: 18, turnRate: 25, climb: 2, descent: 2, ...given.limits };
  // The rabbit cuts every corner, by about half a second of flight.
  const { trackingError = tracker === "rabbit" ? limits.speed / 2 : 0.5 } = given;
  return { kind, radius, trackingError, limits, tracker, turns, battery };
}

export function readFleet(
  file: Omit<ScenarioFile, "vehicles"> & { vehicles: VehicleFile[] },
  clockError: number,
  wind: Wind,
  problems: Problem[],
): Vehicle[] {
  const declared: Record<string, VehicleTypeFile> = {
    multirotor: { kind: "multirotor" },
    "fixed-wing": { kind: "fixed-wing" },
    ...file.vehicleTypes,
  };
  const surveyed = isSurveyed(file);
  const types = new Map(Object.entries(declared).map(([name, given]) => [name, withDefaults(given, surveyed)]));
  for (const [name, type] of types) {
    if (type.kind !== "fixed-wing" || !file.vehicles.some((vehicle) => vehicle.type === name)) continue;
    const { minSpeed, speed } = type.limits;
    if (minSpeed >= speed) {
      const message = `is ${minSpeed} m/s, and the top speed is ${speed} m/s. Make it less than the top speed.`;
      problems.push({ path: ["vehicleTypes", name, "limits", "minSpeed"], message });
    } else if (!wingEnvelope(type, wind)) {
      const message = `is too strong for "${name}" to hold one ground speed on every heading. Keep the wind and gust together under ${(speed - minSpeed) / 2} m/s, or widen its speed range.`;
      problems.push({ path: ["world", "wind"], message });
    }
  }

  const seen = new Map<string, number>();
  return file.vehicles.flatMap(({ id, type: name = "multirotor", position, heading = 0, battery }, index) => {
    const type = types.get(name);
    if (seen.has(id)) {
      problems.push({
        path: ["vehicles", index, "id"],
        message: `"${id}" is also the id of vehicles[${seen.get(id)}]. Rename one.`,
      });
    }
    seen.set(id, index);
    if (!type) {
      problems.push({
        path: ["vehicles", index, "type"],
        message: `"${name}" is not a vehicle type. ${suggestion(name, [...types.keys()])}`,
      });
      return [];
    }
    if (battery !== undefined && !type.battery) {
      problems.push({
        path: ["vehicles", index, "battery"],
        message: `means nothing without an endurance. Add battery: { endurance: SECONDS } to the type "${name}".`,
      });
    }
    const margin = errorMargin(type, clockError);
    return {
      id,
      index,
      type,
      position,
      yaw: yawFromCompass(heading),
      battery: battery ?? 1,
      margin,
      clearance: type.radius + margin,
    };
  });
}
