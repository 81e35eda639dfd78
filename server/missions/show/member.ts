import { checksumOf, encodePart } from "../../../shared/show/part.ts";
import type { Player } from "./cast-proof.ts";

/** A vehicle with a part that has been proved. */
export interface Member extends Player {
  checksum: string;
}

export const memberOf = (player: Player): Member => ({ ...player, checksum: checksumOf(encodePart(player.part)) });
