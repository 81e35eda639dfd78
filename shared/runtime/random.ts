/** Uniform numbers from 0 up to, but not including, 1. */
export type Random = () => number;

/** Each `stream` of a seed is independent, so that a draw in one part of a run never shifts another's. */
export function seededRandom(seed: number, stream = ""): Random {
  let state = 0x811c9dc5;
  for (const character of `${seed}/${stream}`) state = Math.imul(state ^ (character.codePointAt(0) ?? 0), 0x01000193);
  // A Weyl sequence through MurmurHash3's finaliser.
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

export const between = (random: Random, low: number, high: number): number => low + (high - low) * random();

/** Normally distributed, with a standard deviation of 1. */
export function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}
