import { InvalidArgumentError } from "commander";
import type { Vec2 } from "../shared/geometry/vector.ts";

export function numberWhere(isValid: (value: number) => boolean, advice: string): (text: string) => number {
  return (text) => {
    if (text.trim() === "" || !isValid(Number(text))) throw new InvalidArgumentError(advice);
    return Number(text);
  };
}

export const within = (low: number, high: number): ((text: string) => number) =>
  numberWhere((value) => value >= low && value <= high, `Give a number from ${low} to ${high}.`);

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

export function origins(text: string, earlier: string[] = []): string[] {
  if (!/^https?:/.test(text) || !URL.canParse(text))
    throw new InvalidArgumentError("Write it like https://console.example.");
  return [...earlier, new URL(text).origin];
}
