import { Type } from "typebox";
import { CLOSED, Positive, tagged, VehicleId } from "../schema.ts";
import { Obstacle } from "../world/obstacle.ts";

const { Literal } = Type;

/** What an operator can make happen in a simulation. */
export const Staging = tagged("type", [
  Type.Object({ type: Literal("fail"), vehicle: VehicleId }, CLOSED),
  Type.Object({ type: Literal("cut-link"), vehicle: VehicleId, for: Positive }, CLOSED),
  Type.Object({ type: Literal("add-obstacle"), obstacle: Obstacle }, CLOSED),
  Type.Object({ type: Literal("speed"), speed: Type.Number({ minimum: 0, maximum: 16 }) }, CLOSED),
]);
export type Staging = Type.Static<typeof Staging>;
