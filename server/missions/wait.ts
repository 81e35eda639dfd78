import { Type } from "typebox";
import { CLOSED, NonNegative } from "../../shared/schema.ts";
import type { MissionKind } from "./mission.ts";

const Wait = Type.Object({ seconds: NonNegative }, CLOSED);

/** The fleet stays as it is. */
export const wait: MissionKind<typeof Wait> = {
  name: "wait",
  schema: Wait,
  takesSteered: true,

  check: () => [],

  start({ seconds }, _, { clock }, { progress }) {
    const until = typeof progress === "number" ? progress : clock.now() + seconds;
    return { react: () => clock.now() >= until, progress: () => until };
  },
};
