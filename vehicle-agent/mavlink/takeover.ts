import { NAVIGATION_FAULTS } from "../../shared/navigation-drift.ts";
import type { Dialect } from "./dialect.ts";
import type { Telemetry } from "./telemetry.ts";

/** Why an autopilot has left the agent's mode, as far as its telemetry tells. A change with no failsafe in sight is a pilot's. */
export function causeOfTakeover(dialect: Dialect, telemetry: Telemetry): { reason: string; isFailsafe: boolean } {
  const { mode, isFenceBreached, isInFailsafe, fix } = telemetry;
  if (mode === dialect.guided) return { reason: "it was armed by hand", isFailsafe: false };
  const state = `${dialect.name} is in the mode ${dialect.modeNames[mode] ?? `number ${mode}`}`;
  const said = telemetry.recentText(/failsafe(?! cleared)|fences? breached/i);
  const fault = fix === "none" || fix === "2d" ? "lost" : telemetry.navigationFault;
  const cause =
    isFenceBreached || /fence/i.test(said ?? "")
      ? "it has breached its own fence"
      : fault && (isInFailsafe || said)
        ? NAVIGATION_FAULTS[fault]
        : (said ?? (isInFailsafe ? "a failsafe of its own has tripped" : undefined));
  return { reason: cause ? `${state}, because ${cause}` : state, isFailsafe: cause !== undefined };
}
