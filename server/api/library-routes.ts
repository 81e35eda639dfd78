import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { Type } from "typebox";
import { Name, Outcome } from "../../shared/api/commands.ts";
import {
  DesignUpload,
  FlightRecord,
  JobView,
  MissionRecord,
  MissionUpload,
  ShowRecord,
} from "../../shared/api/records.ts";
import { ApiError } from "../service/api-error.ts";
import type { RunTask } from "../service/jobs.ts";
import type { Service } from "../service/service.ts";
import { answering, senderOf } from "./flight-routes.ts";

const { Optional } = Type;

export const MAX_DOCUMENT_BYTES = 32 * 2 ** 20;
export const MAX_SHOW_BYTES = 512 * 2 ** 20;

const wait = Optional(
  Type.Enum(["true", "false"], { description: "With false, the answer is 202 and the job, at once." }),
);
const WAITING = { querystring: Type.Object({ wait }) };
const REPORT_TYPES = {
  "report.json": "application/json",
  "report.html": "text/html; charset=utf-8",
  "tracks.csv": "text/csv; charset=utf-8",
};

interface ById {
  Params: { id: string; file: keyof typeof REPORT_TYPES };
  Querystring: { rate?: string };
}

/** What is stored, and the jobs that check, plan and export it. */
export function libraryRoutes(api: FastifyInstance, service: Service): void {
  const { library, jobs } = service;
  const asJob = (
    title: string,
    request: FastifyRequest,
    reply: FastifyReply,
    work: (run: RunTask) => Promise<unknown>,
  ): unknown => {
    const job = jobs.start(title, "desk", work);
    return (request.query as { wait?: string }).wait === "false" ? reply.code(202).send(job.view) : job.result;
  };
  const storing = (
    what: string,
    request: FastifyRequest,
    reply: FastifyReply,
    add: (run: RunTask) => Promise<{ id: string; name: string }>,
  ): unknown => {
    service.requireActive();
    return asJob(`Check and store a ${what}`, request, reply, async (run) => {
      const record = await add(run);
      await service.note(senderOf(request), `Stored the ${what} ${JSON.stringify(record.name)} as ${record.id}.`);
      return record;
    });
  };

  for (const [kind, schema] of [
    ["mission", MissionRecord],
    ["show", ShowRecord],
    ["flight", FlightRecord],
  ] as const) {
    api.get(`/${kind}s`, answering(`Every stored ${kind}`, Type.Array(schema)), () => library.list(kind));
    api.get<ById>(`/${kind}s/:id`, answering(`A stored ${kind}, by id or name`, schema), ({ params }) =>
      library.find(kind, params.id),
    );
    api.delete<ById>(`/${kind}s/:id`, answering(`Remove a stored ${kind}`, Outcome), async (request) => {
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
      ...answering("Check and store a mission", MissionRecord, { body: MissionUpload, ...WAITING }),
      bodyLimit: MAX_DOCUMENT_BYTES,
    },
    (request, reply) => storing("mission", request, reply, (run) => library.addMission(request.body, run)),
  );
  api.get<ById>("/missions/:id/source", answering("A mission as it was sent", MissionUpload), async ({ params }) => {
    const { moved: _, ...source } = await library.bundleOf((await library.find("mission", params.id)).id);
    return source;
  });
  api.post<ById>(
    "/missions/:id/plan",
    answering("Work out its routes and times, as volery plan does", Type.Object({}), WAITING),
    async (request, reply) => {
      const { id, name } = await library.find("mission", request.params.id);
      return asJob(`Plan ${name}`, request, reply, async (run) => run("planMission", await library.parcelOf(id)));
    },
  );

  api.post<{ Body: DesignUpload }>(
    "/designs",
    {
      ...answering("Build, prove and store a show", ShowRecord, { body: DesignUpload, ...WAITING }),
      bodyLimit: MAX_DOCUMENT_BYTES,
    },
    (request, reply) => storing("show", request, reply, (run) => library.addDesign(request.body, run)),
  );
  api.register(async (uploads) => {
    uploads.removeAllContentTypeParsers();
    uploads.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
    const querystring = Type.Object({ name: Name, wait });
    uploads.post<{ Body?: Buffer; Querystring: { name: string } }>(
      "/shows",
      {
        ...answering("Check and store a show. The body is a .skyc, a zip or a CSV", ShowRecord, { querystring }),
        bodyLimit: MAX_SHOW_BYTES,
      },
      (request, reply) =>
        storing("show", request, reply, (run) =>
          library.addShow({ name: request.query.name, bytes: request.body ?? new Uint8Array() }, run),
        ),
    );
  });
  api.get<ById>("/shows/:id/file", { schema: { summary: "The file of a stored show" } }, async ({ params }, reply) =>
    reply.type("application/octet-stream").send(Buffer.from((await library.showFile(params.id)).bytes)),
  );

  const rated = {
    querystring: Type.Object({
      rate: Optional(Type.String({ pattern: "^([1-4]?[0-9]|50)$", description: "Rows a second, up to 50." })),
    }),
  };
  const exported = async ({
    params,
    query,
  }: FastifyRequest<ById>): Promise<Record<keyof typeof REPORT_TYPES, string>> => {
    const { id, mission, name } = await library.find("flight", params.id);
    const work = async (run: RunTask): Promise<Record<keyof typeof REPORT_TYPES, string>> =>
      run("exportFlight", {
        ...(await library.parcelOf(mission)),
        recording: await library.recordingOf(id),
        rate: Number(query.rate) || 10,
      });
    return jobs.start(`Export ${name}`, "desk", work, false).result;
  };
  api.get<ById>(
    "/flights/:id/export",
    answering("The three files of a report, by their names", Type.Record(Type.String(), Type.String()), rated),
    exported,
  );
  const params = Type.Object({ id: Type.String(), file: Type.Enum(Object.keys(REPORT_TYPES)) });
  api.get<ById>(
    "/flights/:id/:file",
    { schema: { summary: "One file of a report", params, ...rated } },
    async (request, reply) => {
      const files = await exported(request);
      return reply.type(REPORT_TYPES[request.params.file]).send(files[request.params.file]);
    },
  );

  api.get(
    "/jobs",
    answering("Jobs under way, and the latest that are over", Type.Array(JobView)),
    () => jobs.summaries,
  );
  api.get<ById>("/jobs/:id", answering("A job, with its result", JobView), ({ params: { id } }) => jobs.find(id).view);
  api.delete<ById>("/jobs/:id", answering("Cancel a job", Outcome), ({ params: { id } }) => {
    jobs.find(id).cancel();
    return { ok: true };
  });
}
