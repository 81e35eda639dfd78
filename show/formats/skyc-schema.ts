import { Type } from "typebox";
import type { ShowLimits } from "../../shared/show/show.ts";

const { Optional } = Type;
const Coordinate = Type.Number({ minimum: -1e7, maximum: 1e7 });
/** Some files add yaw as a fourth coordinate. */
const Point = Type.Array(Coordinate, { minItems: 3, maxItems: 4 });

/** The part of `show.json` that is interpreted, without its drones. Other keys are let through. */
export const SkycDocument = Type.Object({
  version: Type.Unsafe<1>({ type: "number", const: 1 }),
  settings: Optional(
    Type.Object({
      validation: Optional(Type.Record(Type.String(), Type.Unknown())),
      geofence: Optional(
        Type.Object({
          polygons: Optional(
            Type.Array(
              Type.Object({
                isInclusion: Optional(Type.Boolean()),
                points: Type.Array(Type.Array(Coordinate, { minItems: 2 }), { minItems: 3 }),
              }),
            ),
          ),
        }),
      ),
    }),
  ),
  meta: Optional(Type.Object({ title: Optional(Type.String()), segments: Optional(Type.Unknown()) })),
});

const Keyframe = Type.Unsafe<[number, number[], number[][]?]>({
  type: "array",
  items: [Type.Number(), Point, Type.Array(Point, { maxItems: 6 })],
  minItems: 2,
  maxItems: 3,
});

export const SkycDrone = Type.Object({
  settings: Type.Object({
    name: Optional(Type.String()),
    home: Optional(Point),
    trajectory: Type.Object({
      version: Type.Unsafe<1>({ type: "number", const: 1 }),
      takeoffTime: Optional(Type.Number()),
      points: Type.Array(Keyframe, { minItems: 1 }),
    }),
    lights: Optional(Type.Object({ data: Type.String() })),
    yawControl: Optional(
      Type.Object({ setpoints: Optional(Type.Array(Type.Array(Type.Number(), { minItems: 2, maxItems: 2 }))) }),
    ),
  }),
});

export type SkycDocument = Type.Static<typeof SkycDocument>;
export type SkycDrone = Type.Static<typeof SkycDrone>;

/** Each limit's keys in `settings.validation`. The first key present is read, and the first listed is written. */
export const VALIDATION_KEYS: [keyof ShowLimits, string[]][] = [
  ["minDistance", ["minDistance", "min_distance"]],
  ["speed", ["maxVelocityXY", "max_velocity_xy"]],
  ["climb", ["maxVelocityZUp", "maxVelocityZ", "max_velocity_z"]],
  ["descent", ["maxVelocityZ", "max_velocity_z"]],
  ["acceleration", ["maxAccelerationXY"]],
  ["verticalAcceleration", ["maxAccelerationZ"]],
  ["ceiling", ["maxAltitude", "max_altitude"]],
  ["yawRate", ["maxYawRate"]],
  // The rest are Volery's own. Skybrush ignores them.
  ["downwash", ["downwash"]],
  ["groundDistance", ["minGroundDistance"]],
  ["jerk", ["maxJerk"]],
  ["landingSpeed", ["maxLandingSpeed"]],
  ["floor", ["minAltitude"]],
  ["ground", ["groundAltitude"]],
];
