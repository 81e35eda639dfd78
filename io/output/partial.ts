import { InputError, messageOf } from "../../shared/input-error.ts";

// Temporary names, clean-up on exit and error messages, for files and folders that are being written.

interface Discardable {
  discard(): void;
}

const WRITE_ERRORS: Record<string, string> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EACCES: "permission is denied",
  EROFS: "the disk is read-only",
  ENOTDIR: "a part of its path is a file",
  EEXIST: "a part of its path is a file",
};

export const unfinished = new Set<Discardable>();

function discardAll(): void {
  for (const partial of unfinished) partial.discard();
}

export function discardOnExit(partial: Discardable): void {
  if (!process.listeners("exit").includes(discardAll)) process.on("exit", discardAll);
  unfinished.add(partial);
}

export const partialOf = (path: string): string => `${path}.${process.pid}.partial`;

export function attemptToWrite<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    const why = WRITE_ERRORS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
    throw new InputError(`Cannot write ${path}: ${why}. Choose another place, or make room.`);
  }
}
