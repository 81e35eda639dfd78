import { InvalidArgumentError } from "commander";
import type { Settings, SettingValue } from "../loader/settings.ts";

const MAX_VALUES = 1000;
const NUMBER = String.raw`[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?`;
const IS_NUMBER = new RegExp(`^${NUMBER}$`, "i");
const RANGE = new RegExp(`^(${NUMBER})\\.\\.(${NUMBER})(?::(${NUMBER}))?$`, "i");

export function seedRange(text: string): [number, number] {
  const [, first, last = first] = /^(-?\d{1,15})(?:\.\.(-?\d{1,15}))?$/.exec(text.trim()) ?? [];
  if (!(Number(first) <= Number(last)))
    throw new InvalidArgumentError("Give the first seed and the last, like 1..100.");
  return [Number(first), Number(last)];
}

function readValue(text: string): SettingValue {
  if (IS_NUMBER.test(text)) return Number(text);
  return text === "true" || text === "false" ? text === "true" : text;
}

function readValues(text: string): SettingValue[] {
  if (!text.includes("..")) return [readValue(text)];
  const [, from, to, given] = RANGE.exec(text) ?? [];
  const [low, high, step] = [from, to, given ?? 1].map(Number);
  const count = Math.floor((high - low) / step + 1e-9) + 1;
  if (!(step > 0 && step < Infinity && count >= 1) || (given === undefined && !Number.isInteger(high - low)))
    throw new InvalidArgumentError("Write a range as FROM..TO:STEP, rising, like 0..0.3:0.1.");
  if (count > MAX_VALUES) throw new InvalidArgumentError(`That is more than ${MAX_VALUES} values. Take longer steps.`);
  return Array.from({ length: count }, (_, i) => Number((low + i * step).toPrecision(12)));
}

function named(text: string, earlier: object, example: string): [name: string, rest: string] {
  const [, name, rest] = /^\s*([^=]*[^=\s])\s*=\s*(.*\S)\s*$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError(`Write it like ${example}.`);
  if (name === "seed") throw new InvalidArgumentError("The seed has a flag of its own.");
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`${name} is given twice.`);
  return [name, rest];
}

export function setting(text: string, earlier: Settings = {}): Settings {
  const [name, value] = named(text, earlier, "wind=4");
  return { ...earlier, [name]: readValue(value) };
}

export function variation(text: string, earlier: Record<string, SettingValue[]> = {}): Record<string, SettingValue[]> {
  const [name, list] = named(text, earlier, "wind=0,2,4 or loss=0..0.3:0.1");
  const items = list.split(",").map((item) => item.trim());
  if (items.includes("")) throw new InvalidArgumentError("A value is missing between its commas.");
  return { ...earlier, [name]: [...new Set(items.flatMap(readValues))] };
}
