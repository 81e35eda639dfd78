import { suggestion } from "../io/input/problem.ts";
import type { Vehicle } from "../planning/airspace/vehicle.ts";
import { yawFromCompass } from "../shared/geometry/angle.ts";
import { clearancesOf } from "../shared/vehicle/vehicle-type.ts";
import { readType, type TypeContext } from "./read-types.ts";
import type { ScenarioFile, VehicleFile, VehicleTypeFile } from "./schema.ts";

/** Whether every obstacle is known. Vehicles fly by their sensors only if not. */
function isSurveyed({ world = {}, events = [] }: ScenarioFile): boolean {
  const obstacles = [...(world.obstacles ?? []), ...events.map(({ addObstacle }) => addObstacle)];
  return (
    world.surveyed ??
    !(obstacles.some((obstacle) => obstacle?.known === false) || events.some(({ intruder }) => intruder))
  );
}

export function readFleet(
  file: Omit<ScenarioFile, "vehicles"> & { vehicles: VehicleFile[] },
  clockError: number,
  context: Omit<TypeContext, "isSurveyed" | "hasRace">,
): Vehicle[] {
  const declared: Record<string, VehicleTypeFile> = {
    multirotor: { kind: "multirotor" },
    "fixed-wing": { kind: "fixed-wing" },
    "agile-fixed-wing": { kind: "agile-fixed-wing" },
    slender: { kind: "slender" },
    ...file.vehicleTypes,
  };
  const { problems } = context;
  const isUsed = (name: string): boolean => file.vehicles.some(({ type = "multirotor" }) => type === name);
  // Problems with a type that no vehicle uses are ignored.
  const contextOf = (name: string): TypeContext => ({
    ...context,
    isSurveyed: isSurveyed(file),
    hasRace: file.mission.some((step) => "race" in step),
    ...(!isUsed(name) && { problems: [], notes: [] }),
  });
  const types = new Map(
    Object.entries(declared).map(([name, given]) => [name, readType(name, given, contextOf(name))]),
  );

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
    return {
      id,
      index,
      type,
      typeName: name,
      position,
      yaw: yawFromCompass(heading),
      battery: battery ?? 1,
      profile: undefined,
      ...clearancesOf(type, clockError),
    };
  });
}
