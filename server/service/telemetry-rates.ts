// How often a server publishes its fleet's state. Each update costs time for every vehicle, so large fleets get lower
// rates.

const ratesOf =
  (samplesPerSecond: number, least: number, most: number) =>
  (vehicles: number): number =>
    Math.max(least, Math.min(most, samplesPerSecond / vehicles));

/** Frames a second to any client. */
export const streamRate = ratesOf(50_000, 1, 20);
/** Frames a second in a recording. A replay treats a second without a frame as a gap. */
export const recordingRate = ratesOf(20_000, 2, 5);
/** Batches of patches to the state, a second. */
export const stateRate = ratesOf(20_000, 1, 10);
