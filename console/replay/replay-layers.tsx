import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { STATUSES } from "../../shared/api/telemetry.ts";
import { Lines, VehicleSigns } from "../stage/drawn.tsx";
import type { View } from "../stage/stage.tsx";
import { PALETTE } from "../viewer/palette.ts";
import type { Viewer } from "../viewer/viewer.ts";
import type { Player } from "./player.ts";

const TROUBLES = [STATUSES.indexOf("lost"), STATUSES.indexOf("stuck")];
/** A larger fleet's paths, or a show's, would hide it. Only those of the picked vehicles are drawn then. */
const MAX_PATHS = 30;

function troubled({ poses: { looks } }: Viewer): number[] {
  const found: number[] = [];
  for (let i = 0; 4 * i < looks.length; i++) if (TROUBLES.includes(looks[4 * i + 3])) found.push(i);
  return found;
}

/** What a replay adds to the 3-D view: whole paths, and a sign on each vehicle that is lost or stuck. */
export function ReplayLayers({ player, view }: { player: Player; view: View }): JSX.Element {
  const picked = view.picked.value;
  const { vehicles, hasLights } = player.replay.scene;
  const paths = useMemo(
    () =>
      (vehicles.length <= MAX_PATHS && !hasLights ? [...vehicles.keys()] : picked).map((vehicle) =>
        player.pathOf(vehicle),
      ),
    [player, picked],
  );
  return (
    <>
      <Lines lines={paths} color={PALETTE.route} width={1.2} opacity={0.35} />
      <VehicleSigns vehicles={troubled} shape="triangle" color={PALETTE.trouble} size={40} />
    </>
  );
}
