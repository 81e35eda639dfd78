export const tally = { passed: 0, failed: 0 };

/** Prints one measured result, and counts it. */
export function record(name, passed, figures) {
  tally[passed ? "passed" : "failed"]++;
  console.log(`${passed ? "ok    " : "FAILED"}  ${name}: ${figures}`);
}
