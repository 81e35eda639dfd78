import {
  ColorManagement,
  DirectionalLight,
  HemisphereLight,
  LinearSRGBColorSpace,
  type Object3D,
  Scene as SceneGraph,
  Vector3,
  WebGLRenderer,
} from "three";
import type { Feature, Scene } from "../../shared/api/scene.ts";
import { distance, lerp, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import { Backdrop } from "./backdrop.ts";
import { CameraRig } from "./camera-rig.ts";
import { Fleet } from "./fleet.ts";
import { Markers } from "./markers.ts";
import { PALETTE } from "./palette.ts";
import { blankPoses, cornersOf, type Motion, type Poses, vectorAt } from "./poses.ts";
import { landmarksOf, sceneryOf } from "./scenery.ts";
import { discard, type Screen } from "./screen.ts";
import { Trails } from "./trails.ts";

// A light's red, green and blue go to the screen as they are.
ColorManagement.enabled = false;

/** Software rendering is capped, because it takes processor time that a server on the same machine needs. */
const SOFTWARE_FRAME_RATE = 20;
const PICK_PIXELS = 22;
const EMPTY_FIELD: Vec3[] = [
  [-40, -40, 0],
  [40, 40, 10],
];

/** Undefined if the browser cannot draw in 3-D at all. */
export function graphicsSupport(): "hardware" | "software" | undefined {
  const context = document.createElement("canvas").getContext("webgl2");
  if (!context) return undefined;
  const info = context.getExtension("WEBGL_debug_renderer_info");
  const name = String(context.getParameter(info?.UNMASKED_RENDERER_WEBGL ?? context.RENDERER));
  context.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|software|basic render/i.test(name) ? "software" : "hardware";
}

/** Draws a scene and the fleet in it, whenever either or the camera has changed. */
export class Viewer {
  readonly rig: CameraRig;
  readonly screen: Screen = { bufferHeight: { value: 1 }, pixelRatio: { value: 1 } };
  /** Called before each frame is drawn. */
  readonly frameListeners = new Set<() => void>();
  time = 0;
  poses: Poses = blankPoses(0);
  /** Whether `poses` holds anything yet. */
  hasPoses = false;
  gridSpacing = 10;
  followed = 0;
  showsTrails = true;
  private readonly renderer: WebGLRenderer;
  private readonly graph = new SceneGraph();
  private readonly backdrop = new Backdrop();
  private readonly intruders = new Markers(
    { shape: "diamond", color: PALETTE.zone, size: 16, isFilled: true },
    this.screen,
  );
  private readonly projected = new Vector3();
  private size: Vec2 = [1, 1];
  private scene?: Scene;
  private motion?: Motion;
  private fleet?: Fleet;
  private trails?: Trails;
  private scenery?: { drawn: Object3D; features: Feature[]; scene: Scene };
  private isOutdated = true;
  private tickedAt = 0;

  constructor(
    readonly canvas: HTMLCanvasElement,
    private readonly isSoftware: boolean,
  ) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true });
    this.renderer.outputColorSpace = LinearSRGBColorSpace;
    this.rig = new CameraRig(canvas);
    const moon = new DirectionalLight(0xffffff, 1.5);
    moon.position.set(-0.7, -0.4, 0.8);
    const sky = new HemisphereLight(0xffffff, 0x404860, 1.6);
    sky.position.set(0, 0, 1);
    this.graph.add(this.backdrop, this.intruders, moon, sky);
    new ResizeObserver(() => this.resize()).observe(canvas);
    canvas.addEventListener("webglcontextrestored", () => this.redraw());
    this.renderer.setAnimationLoop((milliseconds) => this.tick(milliseconds / 1000));
  }

  /** The camera and the trails start afresh only with another `motion`. */
  show(scene: Scene | undefined, motion: Motion | undefined): void {
    if (motion !== this.motion || !scene || !this.scene) {
      for (const part of [this.fleet, this.trails]) discard(part);
      const count = scene?.vehicles.length ?? 0;
      this.poses = blankPoses(count);
      this.hasPoses = false;
      this.fleet = scene && count > 0 ? new Fleet(scene, this.poses, this.screen) : undefined;
      this.trails = this.fleet && new Trails(count);
      if (this.fleet && this.trails) this.graph.add(this.fleet, this.trails);
      this.rig.newSubject(scene ? landmarksOf(scene) : EMPTY_FIELD, scene?.hasLights ?? false);
      for (const box of motion?.boxes ?? []) this.rig.includeFleet(box);
    }
    this.scene = scene;
    this.motion = motion;
    this.redraw();
  }

  add(object: Object3D): void {
    this.graph.add(object);
    this.redraw();
  }

  redraw(): void {
    this.isOutdated = true;
  }

  stop(): void {
    this.renderer.setAnimationLoop(null);
    this.renderer.dispose();
  }

  positionOf(vehicle: number): Vec3 | undefined {
    return this.hasPoses && 3 * vehicle < this.poses.positions.length
      ? vectorAt(this.poses.positions, vehicle)
      : undefined;
  }

  /** Pixels from the top left of the canvas. Undefined for a point that is out of the picture. */
  project(point: Vec3): Vec2 | undefined {
    const { x, y, z } = this.projected.fromArray(point).project(this.rig.camera);
    if (Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) > 1) return undefined;
    return [(this.size[0] * (x + 1)) / 2, (this.size[1] * (1 - y)) / 2];
  }

  /** The point at a height that is under the pointer, if there is one within sight, rounded to suit the zoom. */
  pointUnder({ clientX, clientY }: { clientX: number; clientY: number }, height = 0): Vec2 | undefined {
    const { left, top, width, height: tall } = this.canvas.getBoundingClientRect();
    const [near, far] = [-1, 1].map((depth) =>
      new Vector3((2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / tall, depth).unproject(
        this.rig.camera,
      ),
    );
    const share = (height - near.z) / (far.z - near.z);
    const { x, y } = near.lerp(far, share);
    const steps = Math.max(1, 100 / this.gridSpacing);
    return share >= 0 && share <= 1 ? [Math.round(x * steps) / steps, Math.round(y * steps) / steps] : undefined;
  }

  vehicleUnder({ offsetX, offsetY }: MouseEvent): number | undefined {
    let [nearest, least] = [undefined as number | undefined, PICK_PIXELS];
    for (let i = 0; this.hasPoses && 3 * i < this.poses.positions.length; i++) {
      const [x, y] = this.project(vectorAt(this.poses.positions, i)) ?? [Infinity, Infinity];
      const away = Math.hypot(x - offsetX, y - offsetY);
      if (away < least) [nearest, least] = [i, away];
    }
    return nearest;
  }

  private resize(): void {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (width === 0 || height === 0) return;
    const ratio = this.isSoftware ? 1 : Math.min(2, devicePixelRatio);
    this.size = [width, height];
    this.renderer.setPixelRatio(ratio);
    this.renderer.setSize(width, height, false);
    this.screen.pixelRatio.value = ratio;
    this.screen.bufferHeight.value = ratio * height;
    this.rig.resize(width / height);
    // Resizing wipes the canvas, which would flash if it waited for the next frame.
    this.draw(0);
  }

  private tick(now: number): void {
    if (this.isSoftware && now - this.tickedAt < 0.9 / SOFTWARE_FRAME_RATE) return;
    const seconds = Math.min(1, now - this.tickedAt);
    this.tickedAt = now;
    this.draw(seconds);
  }

  private draw(seconds: number): void {
    const { rig, scene, motion } = this;
    const time = motion?.advance(seconds) ?? 0;
    const hasChanged = time !== this.time || this.isOutdated || rig.hasMoved;
    this.time = time;
    if (hasChanged) this.moveFleet();
    const position = this.positionOf(this.followed);
    const isFixedWing = (scene?.vehicles[this.followed]?.kind ?? "multirotor") !== "multirotor";
    rig.update(
      seconds,
      position && { position, distance: isFixedWing ? 25 : Math.max(3, 6 * (scene?.separation ?? 0)) },
    );
    if (!hasChanged && !rig.hasMoved) return;
    this.isOutdated = rig.hasMoved = false;
    this.gridSpacing = 10 ** Math.round(Math.log10(rig.span / 16));
    this.backdrop.face(rig.camera, this.gridSpacing);
    this.updateScenery();
    this.fleet?.update(rig.span, rig.mode === "audience");
    for (const listener of this.frameListeners) listener();
    this.renderer.render(this.graph, rig.camera);
  }

  private moveFleet(): void {
    const { fleet, trails, motion, poses, rig } = this;
    if (!fleet || !trails) return;
    const moveTo = (time: number): boolean => {
      if (!motion?.sample(time, poses)) return false;
      fleet.updateLights();
      if (this.showsTrails) trails.extend(time, poses.positions, fleet.lights);
      return true;
    };
    if (this.showsTrails) for (const time of trails.timesToRedraw(this.time)) moveTo(time);
    this.hasPoses = moveTo(this.time) || this.hasPoses;
    fleet.visible = this.hasPoses;
    trails.visible = this.hasPoses && this.showsTrails;
    if (this.hasPoses && !motion?.boxes) rig.includeFleet(cornersOf(poses.positions));
  }

  private updateScenery(): void {
    const { scene, scenery, time } = this;
    const features =
      scene?.features.filter(({ from = -Infinity, until = Infinity }) => from <= time && time < until) ?? [];
    const isSame =
      scenery?.scene === scene &&
      features.length === scenery?.features.length &&
      features.every((one, i) => one === scenery.features[i]);
    if (!isSame) {
      this.scenery = scene && { scene, features, drawn: sceneryOf(scene, features) };
      if (this.scenery) this.graph.add(this.scenery.drawn);
      discard(scenery?.drawn);
    }
    const intruders = (scene?.intruders ?? []).flatMap(({ from, to, speed, since }) => {
      const share = (speed * (time - since)) / distance(from, to);
      return share >= 0 && share <= 1 ? lerp(from, to, share) : [];
    });
    this.intruders.place(intruders);
  }
}
