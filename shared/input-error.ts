/** A mistake in what the user gave. Its message says where and what to do, so it is shown without a stack. */
export class InputError extends Error {
  override name = "InputError";
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
