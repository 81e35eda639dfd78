/**
 * `GrantStore` without its promises, which cannot be saved and restored. As there, a vehicle has one write under way,
 * whose value is fixed when it begins, and all that is asked for meanwhile shares the next.
 */
export class WriteQueue {
  private writing;
  private next;

  get isWriting() {
    return this.writing !== undefined;
  }

  get waiting() {
    return [this.writing, this.next].flatMap((write) => [...(write?.waiting.values() ?? [])]);
  }

  /** A callback replaces a waiting one with the same `cause`, which would only send the same message. */
  keep(account, cause, callback) {
    this.next ??= { account, waiting: new Map() };
    this.next.waiting.set(cause, callback);
    if (!this.writing) this.begin();
  }

  /** Ends the write that is under way, and returns what it has stored. */
  finish() {
    const { stored, waiting } = this.writing;
    for (const callback of waiting.values()) callback.run();
    this.begin();
    return stored;
  }

  private begin() {
    const { next } = this;
    this.next = undefined;
    this.writing = next && { stored: next.account(), waiting: next.waiting };
  }
}
