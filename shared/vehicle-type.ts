import { Type } from "typebox";
import { hypot } from "./geometry/vector.ts";
import { CLOSED, NonNegative, Positive, tagged } from "./schema.ts";

const Limit = Type.Number({ minimum: 0.01, maximum: 1e4 });

export const MultirotorLimits = Type.Object(
  { speed: Limit, climb: Limit, descent: Limit, acceleration: Limit, jerk: Limit },
  CLOSED,
);
export const FixedWingLimits = Type.Object(
  { minSpeed: Limit, speed: Limit, turnRate: Limit, climb: Limit, descent: Limit },
  CLOSED,
);

const airframe = {
  radius: NonNegative,
  /** How far the vehicle may stray from its trajectory, in metres. The safety rule assumes that it never does more. */
  trackingError: Positive,
};

export const MultirotorType = Type.Object({ kind: Type.Literal("multirotor"), ...airframe, limits: MultirotorLimits });
export const FixedWingType = Type.Object({
  kind: Type.Literal("fixed-wing"),
  ...airframe,
  limits: FixedWingLimits,
  tracker: Type.Enum(["kingston", "rabbit"]),
  turns: Type.Enum(["equalised", "shortest", "over"]),
});
export const VehicleType = tagged("kind", [MultirotorType, FixedWingType]);

export type MultirotorType = Type.Static<typeof MultirotorType>;
export type FixedWingType = Type.Static<typeof FixedWingType>;
export type VehicleType = MultirotorType | FixedWingType;

/** How far a vehicle can be from where the ledger has it: its tracking error, and what it flies in `clockError`. */
export function errorMargin({ trackingError, limits }: VehicleType, clockError: number): number {
  return trackingError + clockError * hypot(limits.speed, Math.max(limits.climb, limits.descent));
}
