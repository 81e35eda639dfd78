// Verge Aero's format for visualisers. Its X is to the right, its Y up, and its Z forward, away from the audience.
import { Type } from "typebox";
import { fieldName } from "../../io/input/problem.ts";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import { decimal } from "../../io/input/table.ts";
import { add, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { type Keyframe, trajectoryOf } from "../../shared/show/keyframes.ts";
import { compileLights, type LightCue } from "../../shared/show/lights.ts";
import { durationOf, type Show, type ShowDrone } from "../../shared/show/show.ts";
import { MAX_DURATION, samplesOf } from "./samples.ts";

const { Optional } = Type;
const Metres = Type.Number({ minimum: -1e7, maximum: 1e7 });
const Rate = Type.Number({ exclusiveMinimum: 0, maximum: 1000 });
const Level = Type.Number({ minimum: 0, maximum: 255 });

const Performance = Type.Object({
  id: Optional(Type.Unsafe<number | string>({ type: ["number", "string"] })),
  agentDescription: Type.Object({
    homeX: Metres,
    homeY: Metres,
    homeZ: Metres,
    agentTraversal: Type.Array(
      Type.Object({ dx: Metres, dy: Metres, dz: Metres, dt: Optional(Type.Number({ minimum: 0 })) }),
    ),
  }),
  payloadDescription: Optional(
    Type.Array(
      Type.Object({
        type: Type.String(),
        payloadActions: Optional(
          Type.Array(
            Type.Object({
              r: Level,
              g: Level,
              b: Level,
              frames: Optional(Type.Unsafe<number | null>({ type: ["number", "null"], minimum: 0 })),
            }),
          ),
        ),
      }),
    ),
  ),
});

const VvizFile = Type.Object({
  performanceName: Optional(Type.String()),
  coordinateFrame: Optional(Type.Enum(["ogl"])),
  defaultPositionRate: Optional(Rate),
  defaultColorRate: Optional(Rate),
  timeOffsetSecs: Optional(Type.Number({ minimum: 0, maximum: MAX_DURATION })),
  performances: Type.Array(Performance, { minItems: 1 }),
});

type VvizFile = Type.Static<typeof VvizFile>;

const checkFile = schemaCheck(VvizFile);
const COLOR_RATE = 10;

function readDrone(file: VvizFile, index: number, path: string): ShowDrone {
  const { defaultPositionRate, defaultColorRate, timeOffsetSecs = 0 } = file;
  const { id = index, agentDescription, payloadDescription = [] } = file.performances[index];
  const refuse = (message: string): never => {
    throw new InputError(`${path}  performances[${index}] ${message}`);
  };
  const { homeX, homeY, homeZ, agentTraversal } = agentDescription;
  const keyframes: Keyframe[] = [[timeOffsetSecs, [homeX, homeZ, homeY], []]];
  for (const [k, { dx, dy, dz, dt }] of agentTraversal.entries()) {
    const [before, point] = keyframes[keyframes.length - 1];
    const isStill = dx === 0 && dy === 0 && dz === 0;
    // Writers begin with a step of nothing, which is the sample at the start.
    if (isStill && (dt === 0 || (k === 0 && dt === undefined))) continue;
    const time =
      before +
      (dt ?? 1 / (defaultPositionRate ?? refuse("has a step with no dt, and there is no defaultPositionRate.")));
    if (time <= before || time > MAX_DURATION)
      refuse(`has step ${k} at ${time} s. Times must rise, to ${MAX_DURATION} s at most.`);
    keyframes.push([time, add(point, [dx, dz, dy]), []]);
  }
  const actions = payloadDescription.find(({ type }) => type === "Light")?.payloadActions ?? [];
  let time = timeOffsetSecs;
  const cues = actions.map(({ r, g, b, frames }): LightCue => {
    const cue: LightCue = { time, color: [r, g, b], isFade: false };
    time += (frames ?? 1) / (defaultColorRate ?? refuse("has lights, and there is no defaultColorRate."));
    return cue;
  });
  return {
    name: String(id),
    trajectory: trajectoryOf(keyframes),
    lights: cues.length > 0 ? compileLights(cues) : undefined,
  };
}

/** Headings and pyrotechnics are passed over. */
export function readVviz(document: unknown, path: string, title: string): Show {
  const [problem] = checkFile(document);
  if (problem) throw new InputError(`${path}  ${fieldName(problem.path)} ${problem.message}`);
  const file = document as VvizFile;
  const drones = file.performances.map((_, index) => readDrone(file, index, path));
  return { title: file.performanceName ?? title, drones, limits: {}, fence: [] };
}

function performanceOf(drone: ShowDrone, id: number, duration: number, rate: number): object {
  // Positions are rounded before they are subtracted, so that the steps add up to them.
  const points = samplesOf(drone, duration, rate).map(
    ({ position }) => position.map((value) => decimal(value)) as Vec3,
  );
  const agentTraversal = points.map((point, k) => {
    const [dx, dz, dy] = point.map((value, axis) => decimal(value - points[Math.max(0, k - 1)][axis]));
    return k === 0 ? { dt: 0, dx, dy, dz } : { dx, dy, dz };
  });
  const payloadActions: { r: number; g: number; b: number; frames: number }[] = [];
  for (const {
    color: [r, g, b],
  } of samplesOf(drone, duration, COLOR_RATE)) {
    const last = payloadActions.at(-1);
    if (last?.r === r && last.g === g && last.b === b) last.frames++;
    else payloadActions.push({ r, g, b, frames: 1 });
  }
  const [homeX, homeZ, homeY] = points[0];
  return {
    id,
    agentDescription: { homeX, homeY, homeZ, homeH: 0, agentTraversal },
    payloadDescription: [{ id: 0, type: "Light", payloadActions }],
  };
}

/** Joined as bytes, since a large show is longer than a string can be. */
export function writeVviz(show: Show, rate = 4): Uint8Array {
  const duration = durationOf(show);
  const header = JSON.stringify({
    version: "1.0",
    performanceName: show.title,
    coordinateFrame: "ogl",
    defaultPositionRate: rate,
    defaultColorRate: COLOR_RATE,
    timeOffsetSecs: 0,
  });
  const performances = show.drones.map((drone, id) =>
    Buffer.from(`${id > 0 ? "," : ""}\n${JSON.stringify(performanceOf(drone, id, duration, rate))}`),
  );
  return Buffer.concat([
    Buffer.from(`${header.slice(0, -1)},"performances":[`),
    ...performances,
    Buffer.from("\n]}\n"),
  ]);
}
