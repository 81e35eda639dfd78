import type { FastifyReply, FastifyRequest } from "fastify";
import { Type } from "typebox";
import type { RunTask } from "../service/jobs.ts";
import type { Service } from "../service/service.ts";
import { senderOf } from "./flight-routes.ts";

export const wait = Type.Optional(
  Type.Enum(["true", "false"], { description: "With false, the answer is 202 and the job, at once." }),
);
export const WAITING = { querystring: Type.Object({ wait }) };

/** Answers a request with the result of a job, or with the job itself if the client will not wait. */
export function replyWithJob(
  { jobs }: Service,
  title: string,
  request: FastifyRequest,
  reply: FastifyReply,
  work: (run: RunTask) => Promise<unknown>,
): unknown {
  const job = jobs.start(title, "desk", work);
  return (request.query as { wait?: string }).wait === "false" ? reply.code(202).send(job.view) : job.result;
}

/** The same for a job that adds to the library, which goes in the audit log. */
export function replyWithStoring(
  service: Service,
  what: string,
  request: FastifyRequest,
  reply: FastifyReply,
  add: (run: RunTask) => Promise<{ id: string; name: string }>,
): unknown {
  service.requireActive();
  return replyWithJob(service, `Check and store a ${what}`, request, reply, async (run) => {
    const record = await add(run);
    await service.note(senderOf(request), `Stored the ${what} ${JSON.stringify(record.name)} as ${record.id}.`);
    return record;
  });
}
