import type { Logger } from "pino";
import { fieldName } from "../../io/input/problem.ts";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { ApiError } from "../service/api-error.ts";

/** Makes a validator that returns the first schema error in a request, worded for the client. */
export function requestCheck(schema: object, whole = "The body"): (data: unknown) => ApiError | undefined {
  const check = schemaCheck(schema, false);
  return (data) => {
    const [problem] = check(data);
    return problem && new ApiError(400, `${fieldName(problem.path).slice(0, 200) || whole} ${problem.message}`);
  };
}

/** Turns an error into an answer for the client. The details of an internal error go only to the log. */
export function refusalOf(error: unknown, log: Logger): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof InputError) return new ApiError(422, error.message);
  const { statusCode = 500, name } = error as { statusCode?: number; name?: string };
  if (statusCode < 500) return new ApiError(statusCode, `${messageOf(error).slice(0, 200)}.`);
  if (name === "NatsError") return new ApiError(503, `The store does not answer (${messageOf(error)}). Try again.`);
  log.error({ err: error }, `A request failed: ${messageOf(error)}`);
  return new ApiError(500, "The server failed at this request. Its log says why.");
}
