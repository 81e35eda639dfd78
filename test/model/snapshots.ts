// Hashes, saves and restores a graph of live objects. They are restored in place, so closures over them stay valid.
import { Numbering } from "./numbering.ts";

const names = new Numbering();
const IN_PROGRESS = { low: 1, high: 1 };

function mix(hash, low, high) {
  const [a, b] = [Math.imul(hash.low ^ low, 0x85ebca6b), Math.imul(hash.high + high, 0xc2b2ae35)];
  hash.low = a ^ (a >>> 15);
  hash.high = b ^ (b >>> 13);
}

function isSame(a, b) {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function contentsOf(object) {
  if (object instanceof Map) return [...object.keys(), ...object.values()];
  return object instanceof Set || Array.isArray(object) ? [...object] : Object.values(object);
}

function refill(object, contents) {
  if (Array.isArray(object)) {
    if (!isSame(object, contents)) object.splice(0, object.length, ...contents);
  } else if (object instanceof Map) {
    if (object.size > 0) object.clear();
    for (let i = 0, size = contents.length / 2; i < size; i++) object.set(contents[i], contents[size + i]);
  } else if (object instanceof Set) {
    if (object.size > 0) object.clear();
    for (const value of contents) object.add(value);
  } else {
    let i = 0;
    // Keys keep the order in which they were first set, so any that the snapshot lacks come last.
    for (const key in object) {
      const value = contents[i++];
      if (object[key] !== value) object[key] = value;
    }
  }
}

export class Snapshots {
  private readonly fields = new Map();
  private readonly latest = new WeakMap();
  private hashes = new Map();

  /**
   * `nameOf` names a value that is not to be looked into. `rules` has a rule for some names of fields: `reset` is a value
   * to set the field to, `summary` picks what is hashed, and `isUnordered` marks a collection whose order does not matter.
   * Any other field is hashed in full, so state that is added to the real code is seen.
   */
  constructor(
    private readonly nameOf,
    private readonly rules,
  ) {}

  /** A 53-bit hash of all that can be reached from `root`. */
  hash(root) {
    this.hashes = new Map();
    const { low, high } = this.hashOf(root, false);
    return (high >>> 11) * 2 ** 32 + (low >>> 0);
  }

  /** Saves the objects that were last hashed. The records of those that have not changed are shared. */
  save() {
    const records = [];
    for (const object of this.hashes.keys()) {
      const contents = contentsOf(object);
      let record = this.latest.get(object);
      if (!record || !isSame(record.contents, contents)) {
        record = { object, contents };
        this.latest.set(object, record);
      }
      records.push(record);
    }
    return records;
  }

  restore(records) {
    for (const { object, contents } of records) refill(object, contents);
  }

  private fieldOf(key) {
    let field = this.fields.get(key);
    if (!field) {
      const { reset, summary, isUnordered = false } = this.rules.get(key) ?? {};
      field = { number: names.numberOf(key), reset, summary, isUnordered };
      this.fields.set(key, field);
    }
    return field;
  }

  private hashOf(object, isUnordered) {
    const known = this.hashes.get(object);
    if (known) return known;
    this.hashes.set(object, IN_PROGRESS);
    const hash = { low: 3, high: 5 };
    if (Array.isArray(object)) {
      for (const value of object) this.add(hash, value, false);
    } else if (object instanceof Map || object instanceof Set) {
      for (const key of object.keys()) {
        const entry = isUnordered ? { low: 7, high: 11 } : hash;
        this.add(entry, key, false);
        this.add(entry, object.get?.(key), false);
        if (!isUnordered) continue;
        hash.low = (hash.low + entry.low) | 0;
        hash.high = (hash.high + entry.high) | 0;
      }
    } else {
      for (const key in object) {
        let value = object[key];
        if (value === undefined || typeof value === "function") continue;
        const field = this.fieldOf(key);
        if (field.reset !== undefined) value = object[key] = field.reset;
        if (field.summary) value = field.summary(value);
        if (value === undefined || value === null) continue;
        mix(hash, field.number, field.number);
        this.add(hash, value, field.isUnordered);
      }
    }
    this.hashes.set(object, hash);
    return hash;
  }

  private add(hash, value, isUnordered) {
    const isObject = typeof value === "object" && value !== null;
    const name = isObject ? this.nameOf(value) : value;
    if (isObject && name === undefined) {
      const { low, high } = this.hashOf(value, isUnordered);
      mix(hash, low, high);
    } else if (typeof name === "boolean") mix(hash, name ? -1 : -2, 1);
    else if (typeof name === "number" && (name | 0) === name) mix(hash, name, name + 2);
    else {
      const number = names.numberOf(name);
      mix(hash, ~number, number);
    }
  }
}
