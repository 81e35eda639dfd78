import { randomBytes } from "node:crypto";
import { existsSync, rmSync, statfsSync } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";

/** In bytes. */
export interface Room {
  size: number;
  free: number;
}

const MAX_RESERVE_BYTES = 2 ** 25;
/** NATS rewrites its streams' descriptions as it starts, and may lose a stream if it cannot. */
const ROOM_TO_START = 2 ** 20;

/** The disk under the data directory. A file there holds room that no other program can take, until the store needs it. */
export class DataDisk {
  private readonly file: string;

  constructor(
    private readonly folder: string,
    private readonly onNews: (text: string) => void,
  ) {
    this.file = join(folder, "reserve");
  }

  get room(): Room {
    const { bsize, blocks, bavail } = statfsSync(this.folder);
    return { size: bsize * blocks, free: bsize * bavail };
  }

  get hasRoomToStart(): boolean {
    return this.room.free >= ROOM_TO_START;
  }

  /** Gives up the reserve if the disk is all but full. */
  spendIfShort(): void {
    if (this.room.free >= Math.max(ROOM_TO_START, this.reserveBytes / 2) || !existsSync(this.file)) return;
    rmSync(this.file, { force: true });
    this.onNews(`The disk of ${this.folder} is full. The room that was kept in reserve is given to the store.`);
  }

  /** Spends the reserve, or makes it again once there is plenty of room. */
  async tend(): Promise<Room> {
    this.spendIfShort();
    const bytes = this.reserveBytes;
    if (!existsSync(this.file) && this.room.free > 4 * bytes) {
      const [draft, block] = [`${this.file}.new`, randomBytes(2 ** 18)];
      // Random bytes, because a file system may store zeros in no room at all.
      await writeFile(draft, new Array(Math.ceil(bytes / block.length)).fill(block))
        .then(() => rename(draft, this.file))
        .catch(() => rm(draft, { force: true }));
    }
    return this.room;
  }

  private get reserveBytes(): number {
    return Math.min(MAX_RESERVE_BYTES, this.room.size / 20);
  }
}
