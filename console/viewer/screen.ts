import type { Material, Mesh, Object3D } from "three";

/** The uniforms by which shaders size things in pixels. */
export interface Screen {
  bufferHeight: { value: number };
  pixelRatio: { value: number };
}

export const PIXELS_PER_METRE = /* glsl */ `
  uniform float bufferHeight;
  uniform float pixelRatio;
  float pixelsPerMetre(vec4 projected) {
    return 0.5 * bufferHeight * projectionMatrix[1][1] / max(projected.w, 1e-3);
  }`;

/** Takes an object off the screen, and frees what it holds on the graphics card. */
export function discard(object: Object3D | undefined): void {
  object?.removeFromParent().traverse((part) => {
    const { geometry, material } = part as Partial<Mesh>;
    geometry?.dispose();
    (material as Material | undefined)?.dispose();
  });
}
