import type { Logger } from "pino";
import { fieldName } from "../../io/input/problem.ts";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { ApiError } from "../service/api-error.ts";

/** Makes a check that gives the first fault in a request, worded for whoever wrote it. */
export function requestCheck(schema: object, whole = "The body"): (data: unknown) => ApiError | undefined {
  const check = schemaCheck(schema, false);
  return (data) => {
    const [problem] = check(data);
    return problem && new ApiError(400, `${fieldName(problem.path).slice(0, 200) || whole} ${problem.message}`);
  };
}

/** What to tell a client of an error. Only the log gets the details of one that is the server's own. */
export function refusalOf(error: unknown, log: Logger): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof InputError) return new ApiError(422, error.message);
  const { statusCode = 500, name } = error as { statusCode?: number; name?: string };
  if (statusCode < 500) return new ApiError(statusCode, `${messageOf(error).slice(0, 200)}.`);
  if (name === "NatsError") return new ApiError(503, `The store does not answer (${messageOf(error)}). Try again.`);
  log.error({ err: error }, `A request failed: ${messageOf(error)}`);
  return new ApiError(500, "The server failed at this request. Its log says why.");
}
