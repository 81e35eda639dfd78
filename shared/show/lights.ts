import { lerp } from "../geometry/vector.ts";
import { InputError } from "../input-error.ts";
import { lastAtOrBefore } from "../search/last-at-or-before.ts";

// Skybrush's light bytecode, which is also how a drone's lights are kept in memory.

export type Color = [number, number, number];

/** At `time` the light is `color`, which it has faded to since the cue before, or switches to. */
export interface LightCue {
  time: number;
  color: Color;
  isFade: boolean;
}

export const BLACK: Color = [0, 0, 0];
export const WHITE: Color = [255, 255, 255];

const TICKS_PER_SECOND = 50;
/** A colour for every tick of an hour takes 180,000 steps. */
const MAX_LIGHT_STEPS = 1_000_000;

const [END, NOTHING, WAIT, WAIT_UNTIL, SET, FADE] = [0x00, 0x01, 0x02, 0x03, 0x04, 0x08];
const [LOOP, LOOP_END, RESET_CLOCK, SET_INPUT, FADE_INPUT, JUMP, ARM, PYRO, PYRO_ALL] = [
  0x0c, 0x0d, 0x0e, 0x10, 0x11, 0x12, 0x13, 0x14, 0x15,
];

/**
 * Runs a light program up to `until` seconds. Input channels read as black, and triggers never fire. If the program is
 * faulty, `cues` keeps what it showed up to the fault.
 */
export function runLights(program: Uint8Array, until: number, cues: LightCue[] = []): LightCue[] {
  cues.push({ time: 0, color: BLACK, isFade: false });
  const loops: { start: number; left: number; tick: number }[] = [];
  let [at, tick, clockZero] = [0, 0, 0];
  const byte = (): number => {
    if (at >= program.length) throw new InputError("The light program ends in the middle of a command.");
    return program[at++];
  };
  const varint = (): number => {
    let value = 0;
    for (let weight = 1; weight < 2 ** 49; weight *= 128) {
      const next = byte();
      value += (next & 0x7f) * weight;
      if (next < 0x80) return value;
    }
    throw new InputError(`The light program has an endless number at byte ${at}.`);
  };
  const show = (color: Color, isFade: boolean): void => {
    const time = tick / TICKS_PER_SECOND;
    tick += varint();
    cues.push({ time, color: isFade ? cues[cues.length - 1].color : color, isFade: false });
    if (isFade) cues.push({ time: tick / TICKS_PER_SECOND, color, isFade });
  };
  const grey = (level: number): Color => [level, level, level];

  for (let steps = 0; at < program.length && tick <= until * TICKS_PER_SECOND; steps++) {
    if (steps > MAX_LIGHT_STEPS)
      throw new InputError(`The light program takes more than ${MAX_LIGHT_STEPS} steps. Check its loops.`);
    const code = byte();
    if (code === END) break;
    if (code >= SET && code < LOOP) {
      const form = code & 3;
      show(form === 0 ? [byte(), byte(), byte()] : grey(form === 1 ? byte() : form === 2 ? 0 : 255), code >= FADE);
    } else if (code === SET_INPUT || code === FADE_INPUT) {
      at += 3;
      show(BLACK, code === FADE_INPUT);
    } else if (code === WAIT) tick += varint();
    else if (code === WAIT_UNTIL) tick = Math.max(tick, clockZero + varint());
    else if (code === RESET_CLOCK) clockZero = tick;
    else if (code === LOOP) loops.push({ left: byte() || Infinity, start: at, tick });
    else if (code === LOOP_END) {
      const loop = loops.at(-1);
      // An endless loop that takes no time can show nothing more.
      if (loop?.left === Infinity && loop.tick === tick) break;
      if (loop && --loop.left > 0) [at, loop.tick] = [loop.start, tick];
      else loops.pop();
    } else if (code === JUMP) {
      at = varint();
      loops.length = 0;
    } else if (code === ARM) {
      if (byte() & 0x30) varint();
    } else if (code === PYRO || code === PYRO_ALL) byte();
    else if (code !== NOTHING)
      throw new InputError(`The light program has the unknown command 0x${code.toString(16)} at byte ${at - 1}.`);
  }
  return cues;
}

export function colorAt(cues: LightCue[], time: number): Color {
  const low = lastAtOrBefore(cues.length, (index) => cues[index].time, time + 1e-9);
  const from = cues[low];
  const to = cues.at(low + 1);
  if (!to?.isFade) return from.color;
  const share = (time - from.time) / (to.time - from.time);
  return lerp(from.color, to.color, share);
}

/** Compiles cues, in time order, to bytecode. Times are rounded down to ticks, so that a colour is on by its time. */
export function compileLights(cues: LightCue[]): Uint8Array {
  const bytes: number[] = [];
  const emit = (command: number[], ticks: number): void => {
    bytes.push(...command);
    for (; ticks >= 128; ticks = Math.floor(ticks / 128)) bytes.push((ticks % 128) | 0x80);
    bytes.push(ticks);
  };
  // `tick` is how far the program has been written. A colour switch is written only once its hold time is known.
  let [tick, heldUntil, color, isWritten] = [0, 0, BLACK, true];
  const flush = (): void => {
    if (!isWritten) emit([SET, ...color], heldUntil - tick);
    else if (heldUntil > tick) emit([WAIT], heldUntil - tick);
    [tick, isWritten] = [heldUntil, true];
  };
  for (const cue of cues) {
    const due = Math.max(heldUntil, Math.floor(cue.time * TICKS_PER_SECOND + 1e-6));
    const next = cue.color.map((level) => Math.min(255, Math.max(0, Math.round(level)))) as Color;
    const isSame = next.every((level, i) => level === color[i]);
    if (isSame || !cue.isFade) heldUntil = due;
    if (isSame) continue;
    flush();
    if (cue.isFade) emit([FADE, ...next], due - tick);
    [tick, heldUntil, color, isWritten] = [due, due, next, cue.isFade];
  }
  // Skybrush's web player runs a last fade on past its end, and loses a last colour that takes no time.
  emit([SET, ...color], 1);
  return Uint8Array.from([...bytes, END]);
}
