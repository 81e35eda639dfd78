import { findRoot } from "./root.ts";

/** `shortest` cuts the corner, `over` passes through the waypoint, `equalised` is as long as the corner it replaces. */
export type TurnStyle = "shortest" | "over" | "equalised";

/** A κ-turn of radius 1: outward by `swing`, inward by π − β + 2·swing, and outward by `swing` again. */
export interface KappaTurn {
  /** From the waypoint to the centre of the main circle, along the inner bisector. */
  centerOffset: number;
  /** Radians. */
  swing: number;
  /** How far before the waypoint the turn starts, and how far after it the turn ends. */
  leadIn: number;
  length: number;
}

function turnWithCenterAt(interiorAngle: number, centerOffset: number): KappaTurn {
  const half = interiorAngle / 2;
  // Rounding can push the cosine past 1 on an almost straight corner.
  const swing = Math.acos(Math.min(1, (centerOffset * Math.sin(half) + 1) / 2));
  const leadIn = centerOffset * Math.cos(half) + 2 * Math.sin(swing);
  return { centerOffset, swing, leadIn, length: Math.PI - interiorAngle + 4 * swing };
}

/** The largest centre offset of any equalised turn, which is that of a U-turn. */
const U_TURN_OFFSET = (7 * Math.PI) / 6 - Math.sqrt(3);

/** The turn for a corner of `interiorAngle` radians: 0 for a U-turn, π for no turn. Scale lengths by the radius. */
export function kappaTurn(interiorAngle: number, style: TurnStyle): KappaTurn {
  if (style === "over") return turnWithCenterAt(interiorAngle, 1);
  const inscribed = 1 / Math.sin(interiorAngle / 2);
  // No circle is inscribed in a U-turn: it would lie infinitely far back. The caller falls back on another style.
  if (style === "shortest") return turnWithCenterAt(interiorAngle, Math.min(inscribed, 1e12));
  const excess = (offset: number): number => {
    const { length, leadIn } = turnWithCenterAt(interiorAngle, offset);
    return length - 2 * leadIn;
  };
  return turnWithCenterAt(interiorAngle, findRoot(excess, 1, Math.min(inscribed, U_TURN_OFFSET + 1e-9), 1e-14));
}
