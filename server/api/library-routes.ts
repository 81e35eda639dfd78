import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { Type } from "typebox";
import { Name, Outcome } from "../../shared/api/commands.ts";
import {
  DesignUpload,
  Example,
  FlightRecord,
  JobView,
  MissionRecord,
  MissionUpload,
  ShowRecord,
} from "../../shared/api/records.ts";
import { ApiError } from "../service/api-error.ts";
import type { RunTask } from "../service/jobs.ts";
import type { Service } from "../service/service.ts";
import { routeSchema, senderOf } from "./flight-routes.ts";

const MAX_DOCUMENT_BYTES = 32 * 2 ** 20;
const MAX_SHOW_BYTES = 512 * 2 ** 20;

interface ById {
  Params: { id: string };
}

const wait = Type.Optional(
  Type.Enum(["true", "false"], { description: "With false, the answer is 202 and the job, at once." }),
);
const WAITING = { querystring: Type.Object({ wait }) };

/** Answers a request with the result of a job, or with the job itself if the client will not wait. */
function replyWithJob(
  { jobs }: Service,
  title: string,
  request: FastifyRequest,
  reply: FastifyReply,
  work: (run: RunTask) => Promise<unknown>,
): unknown {
  const job = jobs.start(title, "library", work);
  return (request.query as { wait?: string }).wait === "false" ? reply.code(202).send(job.view) : job.result;
}

/** Like `replyWithJob`, for a job that adds to the library. The addition goes in the audit log. */
function replyWithStoring(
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

/** Routes for stored missions, shows and flights, and for the jobs that check and plan them. */
export function libraryRoutes(api: FastifyInstance, service: Service, examples: (Example & { file: string })[]): void {
  const { library, jobs } = service;

  for (const [kind, schema] of [
    ["mission", MissionRecord],
    ["show", ShowRecord],
    ["flight", FlightRecord],
  ] as const) {
    api.get(`/${kind}s`, routeSchema(`Every stored ${kind}`, Type.Array(schema)), () => library.list(kind));
    api.get<ById>(`/${kind}s/:id`, routeSchema(`A stored ${kind}, by id or name`, schema), ({ params }) =>
      library.find(kind, params.id),
    );
    api.delete<ById>(`/${kind}s/:id`, routeSchema(`Remove a stored ${kind}`, Outcome), async (request) => {
      service.requireActive();
      const { id } = await library.find(kind, request.params.id);
      if (kind === "flight" && id === service.flight?.record.id)
        throw new ApiError(409, "That flight is loaded. Load another first.");
      await library.remove(kind, id);
      await service.note(senderOf(request), `Removed the ${kind} ${id}.`);
      return { ok: true };
    });
  }

  api.post<{ Body: MissionUpload }>(
    "/missions",
    {
      ...routeSchema("Check and store a mission", MissionRecord, { body: MissionUpload, ...WAITING }),
      bodyLimit: MAX_DOCUMENT_BYTES,
    },
    (request, reply) =>
      replyWithStoring(service, "mission", request, reply, (run) => library.addMission(request.body, run)),
  );
  api.get<ById>("/missions/:id/source", routeSchema("A mission as it was sent", MissionUpload), async ({ params }) => {
    const { moved: _, ...source } = await library.sourceOf((await library.find("mission", params.id)).id);
    return source;
  });
  api.post<ById>(
    "/missions/:id/plan",
    routeSchema("Work out its routes and times, as volery plan does", Type.Object({}), WAITING),
    async (request, reply) => {
      const { id, name } = await library.find("mission", request.params.id);
      return replyWithJob(service, `Plan ${name}`, request, reply, async (run) =>
        run("planMission", await library.bundleOf(id)),
      );
    },
  );

  api.post<{ Body: MissionUpload }>(
    "/plans",
    {
      ...routeSchema("The same for a mission that is not to be stored", Type.Object({}), {
        body: MissionUpload,
        ...WAITING,
      }),
      bodyLimit: MAX_DOCUMENT_BYTES,
    },
    (request, reply) =>
      replyWithJob(service, "Plan a mission", request, reply, async (run) =>
        run("planMission", await library.bundleFor(request.body, run)),
      ),
  );

  api.post<{ Body: DesignUpload }>(
    "/designs",
    {
      ...routeSchema("Build, prove and store a show", ShowRecord, { body: DesignUpload, ...WAITING }),
      bodyLimit: MAX_DOCUMENT_BYTES,
    },
    (request, reply) =>
      replyWithStoring(service, "show", request, reply, (run) => library.addDesign(request.body, run)),
  );
  api.register(async (uploads) => {
    uploads.removeAllContentTypeParsers();
    uploads.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
    const querystring = Type.Object({ name: Name, wait });
    uploads.post<{ Body?: Buffer; Querystring: { name: string } }>(
      "/shows",
      {
        ...routeSchema("Check and store a show. The body is a .skyc, a zip or a CSV", ShowRecord, { querystring }),
        bodyLimit: MAX_SHOW_BYTES,
      },
      (request, reply) =>
        replyWithStoring(service, "show", request, reply, (run) =>
          library.addShow({ name: request.query.name, bytes: request.body ?? new Uint8Array() }, run),
        ),
    );
  });
  api.get<ById>("/shows/:id/file", { schema: { summary: "The file of a stored show" } }, async ({ params }, reply) =>
    reply.type("application/octet-stream").send(Buffer.from((await library.showFile(params.id)).bytes)),
  );

  api.post<ById>(
    "/shows/:id/mission",
    routeSchema("Store a mission that flies the show, with a vehicle on each pad", MissionRecord, WAITING),
    async (request, reply) => {
      const { id } = await library.find("show", request.params.id);
      return replyWithStoring(service, "mission", request, reply, async (run) => {
        const scenario = await run("scenarioForShow", { id, file: await library.showFile(id) });
        return library.addMission({ scenario }, run);
      });
    },
  );

  api.get("/examples", routeSchema("The shipped scenarios, if the fleet is simulated", Type.Array(Example)), () =>
    examples.map(({ file: _, ...example }) => example),
  );
  api.post<ById>("/examples/:id", routeSchema("Store one as a mission", MissionRecord, WAITING), (request, reply) => {
    const { file } = examples.find(({ id }) => id === request.params.id) ?? {};
    if (!file) throw new ApiError(404, `There is no example "${request.params.id}".`);
    return replyWithStoring(service, "mission", request, reply, async (run) =>
      library.keepBundle(...(await run("bundleExample", file))),
    );
  });

  api.get(
    "/jobs",
    routeSchema("Jobs under way, and the latest that are over", Type.Array(JobView)),
    () => jobs.summaries,
  );
  api.get<ById>(
    "/jobs/:id",
    routeSchema("A job, with its result", JobView),
    ({ params: { id } }) => jobs.find(id).view,
  );
  api.delete<ById>("/jobs/:id", routeSchema("Cancel a job", Outcome), ({ params: { id } }) => {
    jobs.find(id).cancel();
    return { ok: true };
  });
}
