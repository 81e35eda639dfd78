import { Type } from "typebox";
import type { MissionKind } from "../server/mission/contract.ts";
import { CLOSED, NonNegative } from "../shared/schema.ts";

const Wait = Type.Object({ seconds: NonNegative }, CLOSED);

/** The fleet stays as it is. */
export const wait: MissionKind<typeof Wait> = {
  name: "wait",
  schema: Wait,
  takesNonHolonomic: true,

  check: () => [],

  start({ seconds }, _, { clock }, { progress }) {
    const until = typeof progress === "number" ? progress : clock.now() + seconds;
    return { react: () => clock.now() >= until, progress: () => until };
  },
};
