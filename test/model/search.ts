// Breadth-first search of a finite transition system whose states are vectors of integers.

/** The 64-bit hashes of the states that have been reached, in a table with open addressing. */
class Reached {
  size = 0;
  private slots = new Int32Array(2 ** 12);

  /** Returns whether the state is new. */
  add(state) {
    let [low, high] = [0x811c9dc5, 0x9e3779b9];
    for (let i = 0; i < state.length; i++) {
      low = Math.imul(low ^ state[i], 0x85ebca6b);
      low ^= low >>> 15;
      high = Math.imul(high + state[i], 0xc2b2ae35);
      high ^= high >>> 13;
    }
    if (!this.insert(low, high || 1)) return false;
    if (++this.size > this.slots.length / 3) this.grow();
    return true;
  }

  private insert(low, high) {
    const { slots } = this;
    const mask = slots.length - 2;
    for (let at = low & mask; ; at = (at + 2) & mask) {
      if (slots[at] === low && slots[at + 1] === high) return false;
      if (slots[at + 1] !== 0) continue;
      slots[at] = low;
      slots[at + 1] = high;
      return true;
    }
  }

  private grow() {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.insert(old[at], old[at + 1]);
  }
}

class IntegerList {
  length = 0;
  values = new Int32Array(1024);

  push(value) {
    if (this.length === this.values.length) {
      const old = this.values;
      this.values = new Int32Array(2 * old.length);
      this.values.set(old);
    }
    this.values[this.length++] = value;
  }
}

/**
 * Visits every state that `system` can reach, and counts each kind of finding that `judge` returns. The first trace to
 * each kind is a shortest one. A state with a violation is not explored further, and one of the kind `until` ends the
 * search.
 */
export function search(system, judge, { until = undefined } = {}) {
  const width = system.initial.length;
  const reached = new Reached();
  const [parents, steps] = [new IntegerList(), new IntegerList()];
  const findings = new Map();
  let level = new IntegerList();
  let [transitions, parent] = [0, -1];

  const traceTo = (index) => (index === 0 ? [] : [...traceTo(parents.values[index]), steps.values[index]]);
  const visit = (state, step) => {
    transitions++;
    if (!reached.add(state)) return;
    const index = parents.length;
    parents.push(parent);
    steps.push(step);
    const finding = judge(state);
    if (finding && !findings.has(finding.kind))
      findings.set(finding.kind, { ...finding, states: 0, trace: traceTo(index) });
    if (finding) findings.get(finding.kind).states++;
    if (finding?.isViolation) return;
    level.push(index);
    for (let i = 0; i < width; i++) level.push(state[i]);
  };

  visit(system.initial, 0);
  while (level.length > 0 && !findings.has(until)) {
    const { values, length } = level;
    level = new IntegerList();
    for (let at = 0; at < length && !findings.has(until); at += width + 1) {
      parent = values[at];
      system.forEachSuccessor(values.subarray(at + 1, at + 1 + width), visit);
    }
  }
  return { states: reached.size, transitions: transitions - 1, findings };
}
