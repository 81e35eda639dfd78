import type { FastifyInstance, FastifyRequest } from "fastify";
import { Type } from "typebox";
import type { RunTask } from "../service/jobs.ts";
import type { Service } from "../service/service.ts";
import type { Recorded } from "../service/tasks.ts";
import { routeSchema } from "./flight-routes.ts";

const { Optional } = Type;

const REPORT_TYPES = {
  "report.json": "application/json",
  "report.html": "text/html; charset=utf-8",
  "tracks.csv": "text/csv; charset=utf-8",
};
type ReportFile = keyof typeof REPORT_TYPES;

interface ById {
  Params: { id: string; file: ReportFile };
  Querystring: { rate?: string; minDistance?: string };
}

/** Reports and replays of what is stored. They change nothing, so viewers may ask for them. */
export function reviewRoutes(api: FastifyInstance, { library, jobs }: Service): void {
  const fromRecording = async <Result>(
    verb: string,
    flight: string,
    work: (run: RunTask, recorded: Recorded) => Promise<Result>,
  ): Promise<Result> => {
    const { id, mission, name, spares } = await library.find("flight", flight);
    const read = async (): Promise<Recorded> => ({
      bundle: { ...(await library.bundleOf(mission)), spares },
      recording: await library.recordingOf(id),
    });
    return jobs.start(`${verb} ${name}`, "library", async (run) => work(run, await read()), false).result;
  };
  const exported = ({ params, query }: FastifyRequest<ById>): Promise<Record<ReportFile, string>> =>
    fromRecording("Export", params.id, (run, recorded) =>
      run("exportFlight", { ...recorded, rate: Number(query.rate) || 10 }),
    );

  const rated = {
    querystring: Type.Object({
      rate: Optional(Type.String({ pattern: "^([1-4]?[0-9]|50)$", description: "Rows a second, up to 50." })),
    }),
  };
  api.get<ById>(
    "/flights/:id/export",
    routeSchema("The three files of a report, by their names", Type.Record(Type.String(), Type.String()), rated),
    exported,
  );
  api.get<ById>(
    "/flights/:id/replay",
    routeSchema("A recorded flight, for the console", Type.Object({})),
    ({ params }) => fromRecording("Replay", params.id, (run, recorded) => run("replayFlight", recorded)),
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

  const querystring = Type.Object({ minDistance: Optional(Type.String({ pattern: "^[0-9]{1,4}(\\.[0-9]{1,3})?$" })) });
  api.get<ById>(
    "/shows/:id/review",
    routeSchema("A show's safety check and its replay, for the console", Type.Object({}), { querystring }),
    async ({ params: { id }, query: { minDistance } }) => {
      const file = await library.showFile(id);
      const limits = minDistance === undefined ? {} : { minDistance: Number(minDistance) };
      return jobs.start(`Check ${file.name}`, "library", (run) => run("reviewShow", { file, limits }), false).result;
    },
  );
}
