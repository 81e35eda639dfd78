/** A refusal that every channel can pass on. The message says what to do, and `status` is its HTTP status. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}
