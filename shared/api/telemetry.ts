import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils";
import type { Vec3 } from "../geometry/vector.ts";
import type { Color } from "../show/lights.ts";
import type { VehicleView } from "./flight-view.ts";

// docs/reference/api.md gives the layout. Recordings are made of these frames, so a change to it needs a new version.

export const FRAME_VERSION = 1;
const HEADER = 16;
const STRIDE = 36;
export const STATUSES = ["absent", "waiting", "flying", "arrived", "stuck", "lost", "grounded"] as const;
const UNKNOWN = 255;

export interface VehicleSample {
  position: Vec3;
  velocity: Vec3;
  status: VehicleView["status"];
  /** Seconds since the report that this sample is extrapolated from. */
  age: number;
  trackingError: number;
  battery?: number;
  light: Color;
}

/** Every vehicle at one moment, in the order of the scenario's list. */
export interface Frame {
  time: number;
  vehicles: VehicleSample[];
}

export function encodeFrame(time: number, count: number, sampleOf: (index: number) => VehicleSample): Uint8Array {
  const view = new DataView(new ArrayBuffer(HEADER + STRIDE * count));
  view.setUint32(0, FRAME_VERSION, true);
  view.setUint32(4, count, true);
  view.setFloat64(8, time, true);
  for (let index = 0, at = HEADER; index < count; index++, at += STRIDE) {
    const { position, velocity, status, age, trackingError, battery, light } = sampleOf(index);
    for (let axis = 0; axis < 3; axis++) {
      view.setFloat32(at + 4 * axis, position[axis], true);
      view.setFloat32(at + 12 + 4 * axis, velocity[axis], true);
      view.setUint8(at + 30 + axis, light[axis]);
    }
    view.setUint16(at + 24, Math.min(0xffff, Math.round(1000 * trackingError)), true);
    view.setUint16(at + 26, Math.min(0xffff, Math.round(100 * Math.max(0, age))), true);
    view.setUint8(at + 28, STATUSES.indexOf(status));
    view.setUint8(at + 29, battery === undefined ? UNKNOWN : Math.round(100 * battery));
  }
  return new Uint8Array(view.buffer);
}

function viewOf(bytes: Uint8Array): DataView {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const version = view.getUint32(0, true);
  if (version !== FRAME_VERSION)
    throw new Error(`This is a frame of version ${version}, and this release reads ${FRAME_VERSION}.`);
  return view;
}

export function decodeFrame(bytes: Uint8Array): Frame {
  const view = viewOf(bytes);
  const floats = (at: number): Vec3 => [0, 4, 8].map((step) => view.getFloat32(at + step, true)) as Vec3;
  const vehicles = Array.from({ length: view.getUint32(4, true) }, (_, index): VehicleSample => {
    const at = HEADER + STRIDE * index;
    return {
      position: floats(at),
      velocity: floats(at + 12),
      trackingError: view.getUint16(at + 24, true) / 1000,
      age: view.getUint16(at + 26, true) / 100,
      status: STATUSES[bytes[at + 28]],
      battery: bytes[at + 29] === UNKNOWN ? undefined : bytes[at + 29] / 100,
      light: [bytes[at + 30], bytes[at + 31], bytes[at + 32]],
    };
  });
  return { time: view.getFloat64(8, true), vehicles };
}

/** A frame as flat arrays, which is what a large fleet is drawn from. */
export interface FlatFrame {
  time: number;
  positions: Float32Array;
  velocities: Float32Array;
  /** Red, green, blue and the index into `STATUSES` of each vehicle. */
  looks: Uint8Array;
  ages: Float32Array;
  trackingErrors: Float32Array;
  /** NaN where none is reported. */
  batteries: Float32Array;
}

export function decodeFlatFrame(bytes: Uint8Array): FlatFrame {
  const view = viewOf(bytes);
  const count = view.getUint32(4, true);
  const [positions, velocities, ages, trackingErrors, batteries] = [3, 3, 1, 1, 1].map(
    (width) => new Float32Array(width * count),
  );
  const looks = new Uint8Array(4 * count);
  for (let index = 0, at = HEADER; index < count; index++, at += STRIDE) {
    for (let axis = 0; axis < 3; axis++) {
      positions[3 * index + axis] = view.getFloat32(at + 4 * axis, true);
      velocities[3 * index + axis] = view.getFloat32(at + 12 + 4 * axis, true);
      looks[4 * index + axis] = bytes[at + 30 + axis];
    }
    looks[4 * index + 3] = bytes[at + 28];
    trackingErrors[index] = view.getUint16(at + 24, true) / 1000;
    ages[index] = view.getUint16(at + 26, true) / 100;
    batteries[index] = bytes[at + 29] === UNKNOWN ? Number.NaN : bytes[at + 29] / 100;
  }
  return { time: view.getFloat64(8, true), positions, velocities, looks, ages, trackingErrors, batteries };
}

/** A browser cannot set headers on a WebSocket, and an address ends up in logs, so the token goes as a subprotocol. */
export const tokenProtocol = (token: string): string => `bearer.${bytesToHex(utf8ToBytes(token))}`;
