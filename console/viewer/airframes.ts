import { BoxGeometry, type BufferGeometry, CircleGeometry, ConeGeometry } from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";

// Each has a radius of 1, its nose along x and its back up z.

export function multirotorShape(): BufferGeometry {
  const arms = [1, -1].map((turn) => new BoxGeometry(1.4, 0.08, 0.06).rotateZ((turn * Math.PI) / 4));
  const rotors = [0, 1, 2, 3].map((i) =>
    new CircleGeometry(0.33, 12).translate(i & 1 ? 0.48 : -0.48, i & 2 ? 0.48 : -0.48, 0.08),
  );
  return mergeGeometries([new BoxGeometry(0.44, 0.3, 0.18), ...arms, ...rotors]);
}

export function aircraftShape(): BufferGeometry {
  return mergeGeometries([
    new ConeGeometry(0.13, 1.5, 6).rotateZ(Math.PI / 2).translate(-0.1, 0, 0),
    new BoxGeometry(0.32, 2, 0.04).translate(0.2, 0, 0.06),
    new BoxGeometry(0.18, 0.7, 0.03).translate(-0.75, 0, 0),
    new BoxGeometry(0.2, 0.03, 0.3).translate(-0.75, 0, 0.15),
  ]);
}
