import { subjectToken } from "../../shared/protocol/wire.ts";
import type { Clock } from "../../shared/runtime/clock.ts";

/** Seconds for which an id is remembered. A rejected agent exits, and may not be started again at once. */
const REMEMBERED = 120;
const MAX_IDS = 100;
const MAX_ID_LENGTH = 64;

/** The ids that have lately asked to join, and that the scenario does not have. */
export class UnlistedAgents {
  private readonly heardAt = new Map<string, number>();

  constructor(private readonly clock: Clock) {}

  get ids(): string[] {
    for (const [id, time] of this.heardAt) if (this.clock.now() > time + REMEMBERED) this.heardAt.delete(id);
    return [...this.heardAt.keys()].sort();
  }

  /** `subject` is the one that the agent spoke on, which ends in its escaped id. */
  note(subject: string): void {
    const id = idIn(subject);
    if (!id) return;
    this.heardAt.delete(id);
    const [oldest] = this.heardAt.keys();
    if (this.heardAt.set(id, this.clock.now()).size > MAX_IDS) this.heardAt.delete(oldest);
  }
}

/** Undefined for what no scenario could have as an id. */
function idIn(subject: string): string | undefined {
  const token = subject.slice(subject.lastIndexOf(".") + 1);
  try {
    const id = decodeURIComponent(token);
    return subjectToken(id) === token && id.length <= MAX_ID_LENGTH && !/\p{Cc}/u.test(id) ? id : undefined;
  } catch {
    return undefined;
  }
}
