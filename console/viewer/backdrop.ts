import { type Camera, Matrix4, Mesh, PlaneGeometry, ShaderMaterial } from "three";

const VERTEX = /* glsl */ `
  uniform mat4 unproject;
  uniform mat4 toWorld;
  varying vec3 origin;
  varying vec3 ray;
  void main() {
    vec4 near = unproject * vec4(position.xy, -1.0, 1.0);
    vec3 onLens = near.xyz / near.w;
    origin = (toWorld * vec4(onLens, 1.0)).xyz;
    ray = mat3(toWorld) * (isOrthographic ? vec3(0.0, 0.0, -1.0) : onLens / -onLens.z);
    gl_Position = vec4(position.xy, 1.0, 1.0);
  }`;

const FRAGMENT = /* glsl */ `
  uniform float spacing;
  varying vec3 origin;
  varying vec3 ray;
  const vec3 HORIZON = vec3(0.085, 0.125, 0.215);

  float grid(vec2 cells, vec2 perPixel) {
    vec2 away = abs(fract(cells - 0.5) - 0.5) / perPixel;
    return (1.0 - min(1.0, min(away.x, away.y))) * (1.0 - smoothstep(0.03, 0.22, max(perPixel.x, perPixel.y)));
  }

  void main() {
    vec3 way = normalize(ray);
    vec2 cells = (origin.xy - way.xy * origin.z / min(way.z, -1e-4)) / spacing;
    vec2 perPixel = fwidth(cells) + 1e-7;
    vec3 color;
    if (way.z < 0.0) {
      float lines = 0.5 * grid(cells, perPixel) + 0.6 * grid(cells / 10.0, perPixel / 10.0);
      color = vec3(0.035, 0.052, 0.085) + lines * vec3(0.07, 0.095, 0.14);
      color = mix(0.62 * HORIZON, color, smoothstep(0.0, 0.14, -way.z));
    } else {
      vec3 cell = floor(way * 170.0);
      float chance = fract(sin(dot(cell, vec3(12.99, 78.23, 37.72))) * 43758.55);
      float star = step(0.985, chance) * (1.0 - smoothstep(0.05, 0.3, length(way * 170.0 - cell - 0.5)));
      color = mix(HORIZON, vec3(0.012, 0.018, 0.05), sqrt(min(1.0, 1.7 * way.z))) + 0.3 * star * smoothstep(0.02, 0.2, way.z);
    }
    gl_FragColor = vec4(color, 1.0);
  }`;

/** The night sky and the ground with its grid, in one pass behind everything. */
export class Backdrop extends Mesh<PlaneGeometry, ShaderMaterial> {
  constructor() {
    const uniforms = { unproject: { value: new Matrix4() }, toWorld: { value: new Matrix4() }, spacing: { value: 10 } };
    super(
      new PlaneGeometry(2, 2),
      new ShaderMaterial({
        uniforms,
        vertexShader: VERTEX,
        fragmentShader: FRAGMENT,
        depthTest: false,
        depthWrite: false,
      }),
    );
    this.frustumCulled = false;
    this.renderOrder = -1;
  }

  face(camera: Camera, spacing: number): void {
    const { uniforms } = this.material;
    uniforms.unproject.value = camera.projectionMatrixInverse;
    uniforms.toWorld.value = camera.matrixWorld;
    uniforms.spacing.value = spacing;
  }
}
