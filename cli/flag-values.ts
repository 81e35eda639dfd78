import { InvalidArgumentError } from "commander";
import type { Vec2 } from "../shared/geometry/vector.ts";

export const DEFAULT_PORT = 8420;

export function numberWhere(isValid: (value: number) => boolean, advice: string): (text: string) => number {
  return (text) => {
    if (text.trim() === "" || !isValid(Number(text))) throw new InvalidArgumentError(advice);
    return Number(text);
  };
}

export const within = (low: number, high: number): ((text: string) => number) =>
  numberWhere((value) => value >= low && value <= high, `Give a number from ${low} to ${high}.`);

export const wholeWithin = (low: number, high: number): ((text: string) => number) =>
  numberWhere(
    (value) => Number.isInteger(value) && value >= low && value <= high,
    `Give a whole number from ${low} to ${high}.`,
  );

export const rate = numberWhere((hertz) => hertz > 0 && hertz <= 1000, "Give a number above 0 and at most 1000.");

export const NATS_KEY = ["--nats-key <file>", "the key to connect to NATS with", someText] as const;
export const NATS_CA = ["--nats-ca <file>", "speak TLS to NATS, and trust this certificate", someText] as const;

export function someText(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It cannot be empty.");
  return text;
}

export function corners(text: string): Vec2[] {
  const points = text
    .trim()
    .split(/\s+/)
    .map((corner) => corner.split(",").map((value) => (value ? Number(value) : Number.NaN)));
  if (points.length < 3 || points.some((point) => point.length !== 2 || !point.every(Number.isFinite)))
    throw new InvalidArgumentError('Give three corners or more, like "0,0 50,0 50,80".');
  return points as Vec2[];
}

export function geoPoint(text: string): { lat: number; lon: number } {
  const [lat, lon, ...rest] = text.split(",").map((value) => (value.trim() ? Number(value) : Number.NaN));
  if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 180) || rest.length > 0)
    throw new InvalidArgumentError("Give a latitude and a longitude in degrees, like 47.4733,19.0619.");
  return { lat, lon };
}

export function origins(text: string, earlier: string[] = []): string[] {
  if (!/^https?:/.test(text) || !URL.canParse(text))
    throw new InvalidArgumentError("Write it like https://console.example.");
  return [...earlier, new URL(text).origin];
}

const MAX_IDS = 50_000;

/** Ids with commas between them. `v1..v20` and `001..100` stand for each id from the one to the other. */
export function idList(text: string): string[] {
  const ids = new Set<string>();
  for (const item of text.split(",").map((one) => one.trim())) {
    const [, stem, first, last] = /^(.*?)(\d+)\.\.\1(\d+)$/.exec(item) ?? [];
    const count = Number(last) - Number(first) + 1;
    if (item === "" || (item.includes("..") && !(count > 0)))
      throw new InvalidArgumentError("Write them like a,b,c or v1..v500.");
    if (ids.size + count > MAX_IDS) throw new InvalidArgumentError(`That is more than ${MAX_IDS} vehicles.`);
    if (first === undefined) ids.add(item);
    for (let i = 0; i < count; i++) ids.add(stem + String(Number(first) + i).padStart(first.length, "0"));
  }
  return [...ids];
}

export function share(text: string): [number, number] {
  const [place, count] = (/^(\d+)\/(\d+)$/.exec(text.trim()) ?? []).slice(1).map(Number);
  if (!(place >= 1 && place <= count)) throw new InvalidArgumentError("Write it like 1/2, for the first of two hosts.");
  return [place, count];
}
