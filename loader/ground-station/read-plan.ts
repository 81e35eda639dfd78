import { Type } from "typebox";
import type { FieldPath, Problem } from "../../io/input/problem.ts";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import { SourceFile } from "../../io/input/source-file.ts";
import { byKey, Positive } from "../../shared/schema.ts";
import type { FenceArea, MissionItem, StationMission } from "./station-mission.ts";

const { Optional } = Type;

const Parameter = Type.Unsafe<number | null>({ type: ["number", "null"] });
const Place = Type.Array(Type.Number(), { minItems: 2, maxItems: 3, title: "[latitude, longitude]" });
const Corners = Type.Array(Place);

/** Older files give four parameters, and the place apart. */
const SimpleItem = Type.Object({
  command: Type.Integer(),
  frame: Type.Integer(),
  params: Type.Array(Parameter, { minItems: 4, maxItems: 7 }),
  coordinate: Optional(Type.Array(Parameter, { minItems: 3, maxItems: 3 })),
  doJumpId: Optional(Type.Integer()),
});
const ComplexItem = Type.Object({
  complexItemType: Type.String(),
  TransectStyleComplexItem: Optional(Type.Object({ Items: Optional(Type.Array(SimpleItem)) })),
});

const PlanFile = Type.Object({
  fileType: Type.Unsafe<"Plan">({ type: "string", const: "Plan" }),
  mission: Type.Object({
    items: Type.Array(byKey("complexItemType", ComplexItem, SimpleItem)),
    plannedHomePosition: Optional(Type.Array(Parameter, { minItems: 3, maxItems: 3 })),
    vehicleType: Optional(Type.Integer()),
    hoverSpeed: Optional(Type.Number()),
    cruiseSpeed: Optional(Type.Number()),
  }),
  geoFence: Optional(
    Type.Object({
      polygon: Optional(Corners),
      polygons: Optional(Type.Array(Type.Object({ inclusion: Type.Boolean(), polygon: Corners }))),
      circles: Optional(
        Type.Array(
          Type.Object({ inclusion: Type.Boolean(), circle: Type.Object({ center: Place, radius: Positive }) }),
        ),
      ),
    }),
  ),
  rallyPoints: Optional(Type.Object({ points: Optional(Type.Array(Type.Unknown())) })),
});
type PlanFile = Type.Static<typeof PlanFile>;

const checkPlan = schemaCheck(PlanFile);

/** MAV_TYPE: those that cannot hover, and rovers, boats and submarines. */
const [FIXED_WING, EARTHBOUND] = [1, [10, 11, 12]];

function itemOf(
  { command, frame, params, coordinate, doJumpId }: Type.Static<typeof SimpleItem>,
  label: string,
): MissionItem {
  return { label, id: doJumpId, command, frame, params: coordinate ? [...params.slice(0, 4), ...coordinate] : params };
}

function fenceOf({ polygon = [], polygons = [], circles = [] }: PlanFile["geoFence"] = {}): FenceArea[] {
  return [
    ...(polygon.length > 0 ? [{ isInclusion: true, points: polygon }] : []),
    ...polygons.map((area) => ({ isInclusion: area.inclusion, points: area.polygon })),
    ...circles.map(({ inclusion, circle }) => ({
      isInclusion: inclusion,
      points: [circle.center],
      radius: circle.radius,
    })),
  ];
}

/** Reads QGroundControl's `.plan`. A survey or a corridor scan holds its own waypoints. Other patterns do not. */
export function readPlan(text: string, file: string): StationMission {
  const source = new SourceFile(file, text);
  source.refuse(checkPlan(source.data));
  const { mission, geoFence, rallyPoints } = source.data as PlanFile;

  const problems: Problem[] = [];
  const items = mission.items.flatMap((item, i) => {
    if (!("complexItemType" in item)) return itemOf(item, `item ${i + 1}`);
    const { complexItemType: pattern, TransectStyleComplexItem: { Items: steps = [] } = {} } = item;
    const path: FieldPath = ["mission", "items", i, "complexItemType"];
    const words = pattern.replace(/(?<=[a-z])[A-Z]/g, " $&").toLowerCase();
    const message = `is a ${words} (${JSON.stringify(pattern)}), whose waypoints are not in the file. In QGroundControl, upload the mission to a vehicle, download it again and save that.`;
    if (steps.length === 0) problems.push({ path, message });
    return steps.map((step, k) => itemOf(step, `item ${i + 1}.${k + 1}`));
  });
  const { vehicleType = 0, hoverSpeed, cruiseSpeed, plannedHomePosition: [lat, lon, alt] = [] } = mission;
  if (EARTHBOUND.includes(vehicleType))
    problems.push({
      path: ["mission", "vehicleType"],
      message: "is a rover, a boat or a submarine. Plan for an aircraft.",
    });
  source.refuse(problems);

  const rallies = rallyPoints?.points?.length ?? 0;
  return {
    items,
    home: lat || lon ? { lat: lat ?? 0, lon: lon ?? 0, alt: alt ?? undefined } : undefined,
    kind: vehicleType === FIXED_WING ? "fixed-wing" : "multirotor",
    speeds: { multirotor: hoverSpeed, "fixed-wing": cruiseSpeed },
    fence: fenceOf(geoFence),
    leftOut: rallies > 0 ? [`The rally points (${rallies}) are left out.`] : [],
  };
}
