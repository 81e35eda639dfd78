import { closeSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError, messageOf } from "../../shared/input-error.ts";

const BUFFER_LENGTH = 1 << 16;

/** A file that takes its name only once it is whole, so that an interrupted run leaves the last one's results intact. */
export class OutputFile {
  private readonly partial: string;
  private readonly descriptor: number;
  private buffer = "";
  private isOpen = true;

  constructor(private readonly path: string) {
    this.partial = `${path}.${process.pid}.partial`;
    this.descriptor = this.attempt(() => {
      mkdirSync(dirname(path), { recursive: true });
      return openSync(this.partial, "w");
    });
    process.on("exit", this.discard);
  }

  write(text: string): this {
    this.buffer += text;
    if (this.buffer.length > BUFFER_LENGTH) this.flush();
    return this;
  }

  finish(): void {
    this.flush();
    this.close();
    this.attempt(() => renameSync(this.partial, this.path));
    process.off("exit", this.discard);
  }

  /** Does nothing once the file is finished. */
  readonly discard = (): void => {
    this.close();
    rmSync(this.partial, { force: true });
    process.off("exit", this.discard);
  };

  private close(): void {
    if (this.isOpen) closeSync(this.descriptor);
    this.isOpen = false;
  }

  private flush(): void {
    this.attempt(() => writeFileSync(this.descriptor, this.buffer));
    this.buffer = "";
  }

  private attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw new InputError(
        `Cannot write ${this.path}: ${messageOf(error)}. Choose another output folder, or make room.`,
      );
    }
  }
}
