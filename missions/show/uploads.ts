import type { MissionContext } from "../../server/mission/contract.ts";
import { CHUNK_LENGTH } from "../../shared/protocol/messages.ts";
import { encodePart } from "../../shared/show/part.ts";
import type { Member } from "./member.ts";

/** Chunks sent in answer to one report, and to the whole fleet in one tick: at most 10 MB a second. */
const WINDOW = 8;
const CHUNKS_PER_UPDATE = 64;

interface Upload {
  text: string;
  /** The report that was last answered. */
  answered?: object;
  /** The furthest that the first missing chunk has got, as a measure of progress. */
  reached: number;
}

/** Sends each vehicle the chunks of its part that its latest report lacks. */
export class Uploads {
  /** When a vehicle last got further with its part. */
  progressAt: number;
  private readonly open = new Map<Member, Upload>();

  constructor(
    private readonly fleet: MissionContext["fleet"],
    now: number,
  ) {
    this.progressAt = now;
  }

  has({ vehicle, checksum }: Member): boolean {
    return this.fleet.contactOf(vehicle).report?.part === checksum;
  }

  update(members: Iterable<Member>, now: number): void {
    let budget = CHUNKS_PER_UPDATE;
    for (const member of members) {
      if (!this.has(member)) budget -= budget > 0 ? this.answer(member, now) : 0;
      else if (this.open.delete(member)) this.progressAt = now;
    }
  }

  /** Returns how many chunks it sent. */
  private answer(member: Member, now: number): number {
    const { vehicle, checksum, part } = member;
    const { report } = this.fleet.contactOf(vehicle);
    if (!report || report === this.open.get(member)?.answered) return 0;
    const upload = this.open.get(member) ?? { text: encodePart(part), reached: 0 };
    this.open.set(member, Object.assign(upload, { answered: report }));

    const count = Math.ceil(upload.text.length / CHUNK_LENGTH);
    const missing = report.upload?.part === checksum ? report.upload.missing : [...new Array(WINDOW).keys()];
    const wanted = missing.filter((index) => index < count).slice(0, WINDOW);
    if (wanted[0] > upload.reached) [upload.reached, this.progressAt] = [wanted[0], now];
    for (const index of wanted) {
      const text = upload.text.slice(index * CHUNK_LENGTH, (index + 1) * CHUNK_LENGTH);
      this.fleet.tell(vehicle, { type: "chunk", part: checksum, index, count, text });
    }
    return wanted.length;
  }
}
