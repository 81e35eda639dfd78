import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { attemptToWrite, discardOnExit, partialOf, unfinished } from "./partial.ts";

const BUFFER_LENGTH = 1 << 16;

/**
 * A file that is written under a temporary name and renamed once whole, so that an interrupted run leaves the last
 * one's results intact.
 */
export class OutputFile {
  private readonly partial: string;
  private readonly descriptor: number;
  private buffer = "";
  private isOpen = true;

  constructor(
    private readonly path: string,
    mode?: number,
  ) {
    this.partial = partialOf(path);
    this.descriptor = attemptToWrite(path, () => {
      mkdirSync(dirname(path), { recursive: true });
      if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) throw new Error("it is a folder or a device");
      return openSync(this.partial, "w", mode);
    });
    discardOnExit(this);
  }

  write(content: string | Uint8Array): this {
    if (typeof content === "string") {
      this.buffer += content;
      if (this.buffer.length > BUFFER_LENGTH) this.flush();
    } else {
      this.flush();
      attemptToWrite(this.path, () => writeFileSync(this.descriptor, content));
    }
    return this;
  }

  /** Flushes the file to disk and closes it, still under its temporary name. */
  seal(): void {
    if (!this.isOpen) return;
    this.flush();
    attemptToWrite(this.path, () => fsyncSync(this.descriptor));
    this.close();
  }

  finish(): void {
    this.seal();
    attemptToWrite(this.path, () => renameSync(this.partial, this.path));
    unfinished.delete(this);
  }

  /** Does nothing once the file is finished. */
  discard(): void {
    this.close();
    if (unfinished.delete(this)) rmSync(this.partial, { force: true });
  }

  private close(): void {
    if (this.isOpen) closeSync(this.descriptor);
    this.isOpen = false;
  }

  private flush(): void {
    attemptToWrite(this.path, () => writeFileSync(this.descriptor, this.buffer));
    this.buffer = "";
  }
}

/**
 * Writes files that belong together, by their paths in `folder`. None replaces an earlier one until all are on disk.
 */
export function writeTogether(folder: string, contents: Record<string, string | Uint8Array>): void {
  const files: OutputFile[] = [];
  try {
    for (const [name, content] of Object.entries(contents)) {
      files.push(new OutputFile(join(folder, name)));
      files[files.length - 1].write(content).seal();
    }
    for (const file of files) file.finish();
  } finally {
    for (const file of files) file.discard();
  }
}

export function writeWhole(path: string, content: string | Uint8Array, mode?: number): void {
  const file = new OutputFile(path, mode);
  try {
    file.write(content).finish();
  } finally {
    file.discard();
  }
}
