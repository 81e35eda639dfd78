import type { MissionContext } from "../../server/mission/contract.ts";
import { CHUNK_LENGTH } from "../../shared/protocol/messages.ts";
import { encodePart } from "../../shared/show/part.ts";
import type { Member } from "./member.ts";
import type { WaysDownPlan } from "./ways-down.ts";

/** Chunks sent in answer to one report, and to the whole fleet in one tick: at most 10 MB a second. */
const WINDOW = 8;
const CHUNKS_PER_UPDATE = 64;

interface Upload {
  checksum: string;
  text: string;
  /** The report that was last answered. */
  answered?: object;
  /** The furthest that the first missing chunk has got, as a measure of progress. */
  reached: number;
}

/** Sends each vehicle the chunks of its part, and then of its ways down, that its latest report lacks. */
export class Uploads {
  /** When a vehicle last got further with its part. */
  progressAt: number;
  /** Set while the ways down are being planned. */
  isPlanning = false;
  waysDown?: WaysDownPlan;
  private readonly open = new Map<Member, Upload>();

  constructor(
    private readonly fleet: MissionContext["fleet"],
    now: number,
  ) {
    this.progressAt = now;
  }

  hasPart({ vehicle, checksum }: Member): boolean {
    return this.fleet.contactOf(vehicle).report?.part === checksum;
  }

  hasWaysDown(member: Member): boolean {
    const checksum = this.waysDown?.of(member)?.checksum;
    return checksum !== undefined && this.fleet.contactOf(member.vehicle).report?.waysDown === checksum;
  }

  /** What is not yet on board, in words. */
  lackOf(member: Member): string | undefined {
    if (!this.hasPart(member)) return "its part is not on board";
    if (this.isPlanning) return "its ways down are still being planned";
    return this.needsWaysDown(member) ? "its ways down are not on board" : undefined;
  }

  has(member: Member): boolean {
    return this.lackOf(member) === undefined;
  }

  private needsWaysDown(member: Member): boolean {
    return (
      this.fleet.contactOf(member.vehicle).takesChanges &&
      this.waysDown?.of(member) !== undefined &&
      !this.hasWaysDown(member)
    );
  }

  update(members: Iterable<Member>, now: number): void {
    let budget = CHUNKS_PER_UPDATE;
    for (const member of members) {
      if (!this.hasPart(member) || this.needsWaysDown(member)) budget -= budget > 0 ? this.answer(member, now) : 0;
      else if (this.open.delete(member)) this.progressAt = now;
    }
  }

  /** Returns how many chunks it sent. */
  private answer(member: Member, now: number): number {
    const { vehicle } = member;
    const { report } = this.fleet.contactOf(vehicle);
    if (!report || report === this.open.get(member)?.answered) return 0;
    const waysDown = this.hasPart(member) ? this.waysDown : undefined;
    const checksum = waysDown?.of(member)?.checksum ?? member.checksum;
    let upload = this.open.get(member);
    if (upload?.checksum !== checksum) {
      upload = { checksum, text: waysDown?.textFor(member) ?? encodePart(member.part), reached: 0 };
      this.progressAt = now;
    }
    this.open.set(member, Object.assign(upload, { answered: report }));

    const count = Math.ceil(upload.text.length / CHUNK_LENGTH);
    const missing = report.upload?.part === checksum ? report.upload.missing : [...new Array(WINDOW).keys()];
    const wanted = missing.filter((index) => index < count).slice(0, WINDOW);
    if (wanted[0] > upload.reached) [upload.reached, this.progressAt] = [wanted[0], now];
    for (const index of wanted) {
      const text = upload.text.slice(index * CHUNK_LENGTH, (index + 1) * CHUNK_LENGTH);
      this.fleet.tell(vehicle, { type: "chunk", part: checksum, isWaysDown: waysDown && true, index, count, text });
    }
    return wanted.length;
  }
}
