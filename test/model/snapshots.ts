// Hashes, saves and restores a graph of live objects. They are restored in place, so closures over them stay valid.
import { Numbering } from "./numbering.ts";

const texts = new Numbering();
const IN_PROGRESS = [1, 1];

const mixLow = (hash, value) => {
  const mixed = Math.imul(hash ^ value, 0x85ebca6b);
  return mixed ^ (mixed >>> 15);
};
const mixHigh = (hash, value) => {
  const mixed = Math.imul(hash + value, 0xc2b2ae35);
  return mixed ^ (mixed >>> 13);
};

const isSame = (a, b) => a.length === b.length && a.every((value, i) => value === b[i]);

function contentsOf(object) {
  if (object instanceof Map) return [...object].flat();
  return object instanceof Set || Array.isArray(object) ? [...object] : Object.entries(object).flat();
}

function refill(object, contents) {
  if (Array.isArray(object)) {
    if (!isSame(object, contents)) object.splice(0, object.length, ...contents);
  } else if (object instanceof Map) {
    if (object.size > 0) object.clear();
    for (let i = 0; i < contents.length; i += 2) object.set(contents[i], contents[i + 1]);
  } else if (object instanceof Set) {
    if (object.size > 0) object.clear();
    for (const value of contents) object.add(value);
  } else {
    let i = 0;
    // Keys keep the order in which they were first set, so any that the snapshot lacks come last.
    for (const key in object) {
      const value = contents[i + 1];
      if (object[key] !== value) object[key] = value;
      i += 2;
    }
  }
}

export class Snapshots {
  private readonly latest = new WeakMap();
  private hashes = new Map();

  /**
   * `nameOf` names a value that is not to be looked into, and `fields` has a rule for some names of fields: `reset`
   * gives a value to set it to, `summary` picks what is hashed, and `isUnordered` marks a collection whose order does
   * not matter.
   */
  constructor(
    private readonly nameOf,
    private readonly fields,
  ) {}

  /** A 53-bit hash of all that can be reached from `root`. */
  hash(root) {
    this.hashes = new Map();
    const [low, high] = this.hashOf(root);
    return (high >>> 11) * 2 ** 32 + (low >>> 0);
  }

  /** Saves the objects that were last hashed. The records of those that have not changed are shared. */
  save() {
    return Array.from(this.hashes.keys(), (object) => {
      const contents = contentsOf(object);
      const known = this.latest.get(object);
      if (known && isSame(known.contents, contents)) return known;
      const record = { object, contents };
      this.latest.set(object, record);
      return record;
    });
  }

  restore(records) {
    for (const { object, contents } of records) refill(object, contents);
  }

  private hashOf(object, isUnordered = false) {
    const known = this.hashes.get(object);
    if (known) return known;
    this.hashes.set(object, IN_PROGRESS);
    const hash = [3, 5];
    if (object instanceof Map || object instanceof Set) {
      for (const [key, value] of object.entries()) {
        const entry = isUnordered ? [7, 11] : hash;
        this.add(entry, key);
        this.add(entry, value);
        if (isUnordered) [hash[0], hash[1]] = [(hash[0] + entry[0]) | 0, (hash[1] + entry[1]) | 0];
      }
    } else if (Array.isArray(object)) {
      for (const value of object) this.add(hash, value);
    } else {
      for (const key in object) {
        const rule = this.fields.get(key);
        if (rule?.reset !== undefined) object[key] = rule.reset;
        const value = rule?.summary && object[key] !== undefined ? rule.summary(object[key]) : object[key];
        if (value === undefined) continue;
        this.add(hash, key);
        this.add(hash, value, rule?.isUnordered);
      }
    }
    this.hashes.set(object, hash);
    return hash;
  }

  private add(hash, value, isUnordered = false) {
    const name = typeof value === "object" && value !== null ? this.nameOf(value) : value;
    if (name === undefined && value !== undefined) {
      const inner = this.hashOf(value, isUnordered);
      hash[0] = mixLow(hash[0], inner[0]);
      hash[1] = mixHigh(hash[1], inner[1]);
      return;
    }
    const number = typeof name === "function" ? 0 : texts.numberOf(name);
    hash[0] = mixLow(hash[0], number);
    hash[1] = mixHigh(hash[1], number);
  }
}
