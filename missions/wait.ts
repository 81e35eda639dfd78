import { Type } from "typebox";
import type { MissionKind } from "../server/mission/contract.ts";
import { CLOSED, described, NonNegative } from "../shared/schema.ts";

const Wait = Type.Object(
  {
    seconds: described(NonNegative, "How long to wait."),
  },
  { ...CLOSED, description: "The fleet stays as it is." },
);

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
