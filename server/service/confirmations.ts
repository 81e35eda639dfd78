import { randomBytes } from "node:crypto";
import type { Clock } from "../../shared/runtime/clock.ts";

export const CONFIRM_WITHIN = 30;

/** Confirmation codes for dangerous commands. Each works once, for its own subject, and expires. */
export class Confirmations {
  private readonly open = new Map<string, { subject: string; until: number }>();

  constructor(private readonly clock: Clock) {}

  issue(subject: string): string {
    const now = this.clock.now();
    for (const [code, { until }] of this.open) if (until < now) this.open.delete(code);
    const code = randomBytes(6).toString("hex");
    this.open.set(code, { subject, until: now + CONFIRM_WITHIN });
    return code;
  }

  redeem(code: string | undefined, subject: string): boolean {
    const found = this.open.get(code ?? "");
    return found?.subject === subject && this.clock.now() <= found.until && this.open.delete(code ?? "");
  }
}
