import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import type { Signature, Term } from "./term.ts";

/**
 * A record that is written by compare-and-swap on its sequence number. Once a successor has claimed it, no write from
 * this server can succeed, however long it was frozen and whatever its clock says.
 */
export class FencedRecord<Value> {
  /** Unknown after a write that failed. */
  private sequence?: number;
  private value?: Value;

  constructor(
    private readonly term: Term,
    private readonly key: string,
  ) {}

  /** Fences off earlier terms, and returns what they left. */
  async claim(): Promise<Value | undefined> {
    await this.write(() => this.value);
    return this.value;
  }

  /** Calls must not overlap. `valueNow` is called again for each attempt. */
  write(valueNow: () => Value | undefined): Promise<void> {
    const { term, key } = this;
    return term.writeFenced(async () => {
      const ofKey = this.sequence ?? (await this.read());
      const value = valueNow();
      this.sequence = undefined;
      this.sequence = await term.store.write("records", key, encodeDocument({ ...term.signature, value }), { ofKey });
    });
  }

  private async read(): Promise<number> {
    const stored = await this.term.store.last("records", this.key);
    const found = stored && decodeDocument<Signature & { value?: Value }>(stored.bytes);
    this.term.yieldTo(found);
    this.value = found?.value;
    return stored?.sequence ?? 0;
  }
}
