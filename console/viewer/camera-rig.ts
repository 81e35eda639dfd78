import { Box3, MOUSE, OrthographicCamera, PerspectiveCamera, TOUCH, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { toRadians } from "../../shared/geometry/angle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";

export const CAMERA_MODES = ["orbit", "top", "audience", "follow"] as const;
export type CameraMode = (typeof CAMERA_MODES)[number];

const FIELD_OF_VIEW = 50;
const EYE_HEIGHT = 1.7;
const UP = new Vector3(0, 0, 1);
/** How far above its subject the top camera is, and how much of the picture is left round the subject. */
const TOP_HEIGHT = 5000;
const MARGIN = 1.08;
/** This leaves room for the buttons along the top. */
const TOP_MARGIN = 1.3;
/** The far corners of the surroundings may be cut off, which brings the fleet nearer. */
const CROP = 0.78;
const SOUTH_BIAS = 1.15;
const LEAST_SIZE = new Vector3(16, 16, 6);

/** The cameras. Each keeps the whole subject in view until somebody moves it. */
export class CameraRig {
  mode: CameraMode = "orbit";
  /** Set by every change, and cleared by the viewer when it draws. */
  hasMoved = true;
  /** While false, the picture holds still however the subject grows. */
  isFraming = true;
  private readonly perspective = new PerspectiveCamera(FIELD_OF_VIEW);
  private readonly map = new OrthographicCamera(-1, 1, 1, -1, 1, 2 * TOP_HEIGHT);
  private readonly perspectiveControls: OrbitControls;
  private readonly mapControls: OrbitControls;
  private readonly subject = new Box3();
  private readonly surroundings = new Box3();
  /** How much wider the fleet has been from south to north than from west to east, summed over time. */
  private northing = 0;
  private isShow = false;
  private isCut = true;

  constructor(canvas: HTMLCanvasElement) {
    this.perspective.up.copy(UP);
    this.map.position.set(0, 0, TOP_HEIGHT);
    this.perspectiveControls = Object.assign(new OrbitControls(this.perspective, canvas), {
      screenSpacePanning: false,
      minDistance: 1,
      maxDistance: 1e5,
    });
    this.mapControls = Object.assign(new OrbitControls(this.map, canvas), {
      enableRotate: false,
      zoomToCursor: true,
      minZoom: 1e-5,
      maxZoom: 1,
    });
    this.mapControls.mouseButtons.LEFT = MOUSE.PAN;
    this.mapControls.touches.ONE = TOUCH.PAN;
    for (const controls of [this.perspectiveControls, this.mapControls]) {
      controls.listenToKeyEvents(canvas);
      controls.keyPanSpeed = 30;
      controls.keyRotateSpeed = 8;
      // Only user input gets here: the rig moves the cameras without the controls.
      controls.addEventListener("change", () => this.takeOver());
    }
    canvas.addEventListener("keydown", ({ key }) => {
      if (key === "+" || key === "=" || key === "-") this.zoom(key === "-" ? 0.8 : 1.25);
    });
    this.use("orbit");
  }

  get camera(): PerspectiveCamera | OrthographicCamera {
    return this.mode === "top" ? this.map : this.perspective;
  }

  /** About how many metres the picture is high, where it looks. */
  get span(): number {
    if (this.mode === "top") return 2 / this.map.zoom;
    return (
      2 * Math.tan(toRadians(FIELD_OF_VIEW / 2)) * this.perspective.position.distanceTo(this.perspectiveControls.target)
    );
  }

  /** Degrees clockwise from north. */
  get heading(): number {
    const { x, y } = this.perspectiveControls.target.clone().sub(this.perspective.position);
    return this.mode === "top" ? 0 : (180 * Math.atan2(x, y)) / Math.PI;
  }

  use(mode: CameraMode): void {
    this.mode = mode;
    this.mapControls.enabled = mode === "top";
    this.perspectiveControls.enabled = mode !== "top";
    this.perspectiveControls.enablePan = mode !== "follow";
    this.isFraming = this.isCut = true;
  }

  newSubject(surroundings: Vec3[], isShow: boolean): void {
    this.surroundings.setFromArray(surroundings.flat());
    this.subject.makeEmpty();
    this.northing = 0;
    this.isShow = isShow;
    this.use(this.mode);
  }

  include(points: Vec3[]): void {
    const point = new Vector3();
    for (const one of points) this.subject.expandByPoint(point.fromArray(one));
  }

  includeFleet([low, high]: Vec3[]): void {
    this.include([low, high]);
    if (high[2] > EYE_HEIGHT) this.northing += high[1] - low[1] - SOUTH_BIAS * (high[0] - low[0]);
  }

  resize(aspect: number): void {
    this.perspective.aspect = aspect;
    Object.assign(this.map, { left: -aspect, right: aspect });
    this.hasMoved = true;
  }

  zoom(factor: number): void {
    if (this.mode === "top") this.map.zoom = Math.min(1, this.map.zoom * factor);
    else this.perspective.position.lerp(this.perspectiveControls.target, 1 - 1 / factor);
    this.takeOver();
  }

  /** Looks closely at a point, from the side that it is on now. */
  closeOn(point: Vec3, span: number): void {
    const target = new Vector3(...point);
    const back = this.perspective.position.clone().sub(this.perspectiveControls.target);
    this.aimPerspective(target, back.setLength(span / (2 * Math.tan(toRadians(FIELD_OF_VIEW / 2)))).add(target), 1);
    this.aimMap(target, 2 / span, 1);
    this.isFraming = this.isCut = false;
  }

  /** `followed` is where the follow camera looks, and how far back it starts. */
  update(seconds: number, followed?: { position: Vec3; distance: number }): void {
    const share = this.isCut ? 1 : 1 - Math.exp(-2.5 * seconds);
    if (this.mode === "follow" && followed) this.follow(new Vector3(...followed.position), followed.distance);
    else if (!(this.subject.isEmpty() && this.surroundings.isEmpty()) && (this.isFraming || this.isCut))
      this.frame(share);
    const { perspective, camera } = this;
    const distance = perspective.position.distanceTo(this.perspectiveControls.target);
    perspective.position.z = Math.max(0.3, perspective.position.z);
    Object.assign(perspective, { near: Math.max(0.05, distance / 500), far: 5000 + 50 * distance });
    perspective.lookAt(this.perspectiveControls.target);
    camera.updateProjectionMatrix();
    camera.updateMatrixWorld();
  }

  private takeOver(): void {
    this.isFraming = false;
    this.hasMoved = true;
  }

  private follow(target: Vector3, distance: number): void {
    const back = this.isCut
      ? new Vector3(-0.5, -0.8, 0.35).setLength(distance)
      : this.perspective.position.clone().sub(this.perspectiveControls.target);
    this.aimPerspective(target, back.add(target), 1);
    this.isCut = false;
  }

  private frame(share: number): void {
    const { subject, surroundings, mode, isShow } = this;
    const whole = subject.clone().union(surroundings);
    const center = whole.getCenter(new Vector3());
    const size = whole.getSize(new Vector3()).max(LEAST_SIZE);
    whole.setFromCenterAndSize(center, size);
    // A flat picture is meant to be seen face on, from the south or else from the west.
    const side = this.northing > 0 && (isShow || mode === "audience") ? new Vector3(-1, 0, 0) : new Vector3(0, -1, 0);
    this.isCut = false;
    if (mode === "top") {
      this.aimMap(center, 2 / Math.max(TOP_MARGIN * size.y, (MARGIN * size.x) / this.perspective.aspect), share);
      return;
    }
    const back =
      mode === "audience"
        ? side
        : side
            .applyAxisAngle(UP, -0.3)
            .setZ(isShow ? 0.12 : 0.36)
            .normalize();
    const [forSubject, forAll] = [subject, whole].map((box) =>
      box.isEmpty() ? 0 : this.distanceToFit(box, center, back),
    );
    const eye = back.multiplyScalar(Math.max(MARGIN * forSubject, CROP * forAll)).add(center);
    this.aimPerspective(center, mode === "audience" ? eye.setZ(EYE_HEIGHT) : eye, share);
  }

  /** How far along `back` from `target` a box just fits in the picture. */
  private distanceToFit({ min, max }: Box3, target: Vector3, back: Vector3): number {
    const right = UP.clone().cross(back).normalize();
    const up = back.clone().cross(right);
    const slope = Math.tan(toRadians(FIELD_OF_VIEW / 2));
    let distance = 0;
    for (let signs = 0; signs < 8; signs++) {
      const corner = new Vector3((signs & 1 ? min : max).x, (signs & 2 ? min : max).y, (signs & 4 ? min : max).z).sub(
        target,
      );
      const across = Math.max(Math.abs(corner.dot(right)) / this.perspective.aspect, Math.abs(corner.dot(up)));
      distance = Math.max(distance, corner.dot(back) + across / slope);
    }
    return distance;
  }

  private aimPerspective(target: Vector3, eye: Vector3, share: number): void {
    const { perspective, perspectiveControls } = this;
    const gap = perspective.position.distanceTo(eye) + perspectiveControls.target.distanceTo(target);
    if (share < 1 && gap < 1e-3 * eye.distanceTo(target)) return;
    perspective.position.lerp(eye, share);
    perspectiveControls.target.lerp(target, share);
    this.hasMoved ||= gap > 1e-6 || this.isCut;
  }

  private aimMap({ x, y }: Vector3, zoom: number, share: number): void {
    const { map, mapControls } = this;
    const target = new Vector3(x, y, 0);
    if (share < 1 && Math.abs(zoom / map.zoom - 1) + zoom * mapControls.target.distanceTo(target) < 1e-3) return;
    map.position.copy(mapControls.target.lerp(target, share)).setZ(TOP_HEIGHT);
    map.zoom *= (zoom / map.zoom) ** share;
    this.hasMoved = true;
  }
}
