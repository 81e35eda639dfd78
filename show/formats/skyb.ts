// Skybrush's binary file for one drone, as its firmware takes it. Everything is little-endian.
import CRC32 from "crc-32";

export const MAGIC = "skyb";
export const [TRAJECTORY, LIGHTS, YAW] = [1, 2, 5];
/** In version 2, this bit of the byte after the version says that a checksum follows. */
export const HAS_CHECKSUM = 1;
export const CHECKSUM_AT = 6;
/** The values that a segment has for an axis, by the two bits for that axis in its first byte. */
export const VALUE_COUNTS = [0, 1, 3, 7];
/** Millimetres a unit. The top bit of its byte says that the trajectory has yaw. */
export const MAX_SCALE = 0x7f;
export const MAX_INT16 = 0x7fff;
export const MAX_UINT16 = 0xffff;

export const isSkyb = (bytes: Uint8Array): boolean => Buffer.from(bytes.subarray(0, 4)).toString("latin1") === MAGIC;

/** The usual CRC-32, but from 0 and not inverted at the end, with the checksum's own bytes taken as 0. */
export const checksumOf = (file: Uint8Array): number =>
  ~CRC32.buf(Uint8Array.from(file).fill(0, CHECKSUM_AT, CHECKSUM_AT + 4), ~0) >>> 0;

/** The millimetres a unit with which a file reaches this many metres from the origin. */
export const scaleFor = (reach: number): number => Math.max(1, Math.ceil((1000 * reach) / MAX_INT16));
