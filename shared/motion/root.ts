/**
 * A root of `f` between two points where it has opposite signs, by Chandrupatla's method: inverse quadratic
 * interpolation where that is safe, and bisection elsewhere. Stops once `f` is within `tolerance` of zero.
 */
export function findRoot(f: (x: number) => number, low: number, high: number, tolerance = 0): number {
  let a = low;
  let fa = f(low);
  let b = high;
  let fb = f(high);
  let share = 0.5;
  for (let step = 0; step < 100 && Math.min(Math.abs(fa), Math.abs(fb)) > tolerance; step++) {
    const x = a + share * (b - a);
    const fx = f(x);
    let c = a;
    let fc = fa;
    if (Math.sign(fx) !== Math.sign(fa)) {
      c = b;
      fc = fb;
      b = a;
      fb = fa;
    }
    a = x;
    fa = fx;
    const leastShare = (2 * Number.EPSILON * Math.abs(a) + 1e-15) / Math.abs(b - a);
    if (leastShare > 0.5) break;
    const xi = (a - b) / (c - b);
    const phi = (fa - fb) / (fc - fb);
    const canInterpolate = phi * phi < xi && (1 - phi) ** 2 < 1 - xi;
    share = canInterpolate
      ? ((fa / (fb - fa)) * fc) / (fb - fc) + ((((c - a) / (b - a)) * fa) / (fc - fa)) * (fb / (fc - fb))
      : 0.5;
    share = Math.min(1 - leastShare, Math.max(leastShare, share));
  }
  return Math.abs(fa) < Math.abs(fb) ? a : b;
}
