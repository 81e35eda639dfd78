import { add, atHeight, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { keyframesOf, trajectoryOf } from "../../shared/show/keyframes.ts";
import { BLACK, type Color, compileLights, type LightCue } from "../../shared/show/lights.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { boxAround } from "../artwork/dots.ts";
import { flattenedPoint } from "../check/downwash.ts";
import type { Design, Scene } from "../design/load-design.ts";
import type { DesignLimits } from "../design/schema.ts";
import { gridOf } from "../design/shapes.ts";
import type { PainterPlan } from "../drawing/painting.ts";
import { holding } from "./holding.ts";
import { sceneLights } from "./lighting.ts";
import { PackedFlight } from "./packed-flight.ts";
import { delayed, lengthOf, reversed, type Segment, straightSegment, toMilliseconds } from "./segment.ts";
import { matchUp, planTransition } from "./transition.ts";

/** A stretch of the show, for saying where something went wrong. */
export interface Act {
  kind: "take-off" | "transition" | "hold" | "return" | "landing";
  start: number;
  scene?: Scene;
}

const DEFAULT_HOLD = 5;
/** Metres above the highest pad that a formation must keep. */
const LEAST_HEIGHT = 0.5;
/** Seconds in which a drone goes dark, or lights up. */
const FADE = 1;
/** Dim enough not to draw the eye, and bright enough for the crew to follow. */
const TRAVEL_LIGHT: Color = [40, 40, 40];

/** Pads closer than this many times the limit take off in different waves. The waves end that far apart in height. */
const EXTRA_CLEARANCE = 1.05;
/** The height of the lowest take-off layer, in metres over the highest pad. */
const LOWEST_LAYER = 5;

/** What each drone of a scene flies and shows, from the start of the scene to its end. */
interface ScenePlan {
  seconds: number;
  held: Segment[];
  lights: LightCue[][];
}

function planPainting(painting: PainterPlan[]): ScenePlan {
  const segments = painting.map(({ trajectory }) => keyframesOf(trajectory));
  const seconds = toMilliseconds(Math.max(...segments.map(lengthOf)));
  const dark = (time: number): LightCue => ({ time, color: BLACK, isFade: false });
  return {
    seconds,
    held: segments.map((segment) =>
      lengthOf(segment) < seconds ? [...segment, [seconds, segment[segment.length - 1][1], []]] : segment,
    ),
    lights: painting.map(({ lights }) => [
      dark(0),
      ...lights.map(([time, ...color]) => ({ time, color, isFade: false })),
      dark(seconds),
    ]),
  };
}

/** Each pad's take-off wave, by greedy colouring: the first wave with no other pad within `reach`. */
function wavesOf(pads: Vec3[], reach: number): number[] {
  const order = [...pads.keys()].sort((a, b) => pads[a][1] - pads[b][1] || pads[a][0] - pads[b][0]);
  const waves = new Array<number>(pads.length);
  for (const [rank, pad] of order.entries()) {
    const taken = new Set<number>();
    for (let other = rank - 1; other >= 0 && pads[pad][1] - pads[order[other]][1] < reach; other--)
      if (planarDistance(pads[pad], pads[order[other]]) < reach) taken.add(waves[order[other]]);
    let wave = 0;
    while (taken.has(wave)) wave++;
    waves[pad] = wave;
  }
  return waves;
}

/** Each drone's way straight up from its pad. Earlier waves go higher, so none has to pass another. */
function takeOff(pads: Vec3[], { minDistance, downwash, acceleration, jerk }: DesignLimits, speed: number): Segment[] {
  const gap = EXTRA_CLEARANCE * minDistance * downwash;
  const waves = wavesOf(pads, EXTRA_CLEARANCE * minDistance);
  const last = waves.reduce((most, wave) => Math.max(most, wave), 0);
  const { high, size } = boxAround(pads);
  const rise = (pad: Vec3, height: number): Segment =>
    straightSegment(pad, atHeight(pad, height), speed, acceleration, jerk);
  const interval = lengthOf(rise([0, 0, 0], gap + size[2]));
  return pads.map((pad, i) =>
    delayed(rise(pad, high[2] + Math.max(LOWEST_LAYER, gap) + (last - waves[i]) * gap), waves[i] * interval),
  );
}

const endOf = (segment: Segment): Vec3 => segment[segment.length - 1][1];
const longestOf = (segments: Segment[]): number =>
  segments.reduce((most, segment) => Math.max(most, lengthOf(segment)), 0);

/** Lays a design out in time: take-off, each scene and the transition to it, the return and the landing. */
export class Choreography {
  readonly acts: Act[] = [];
  /** Problems that a check of the finished show would not find. */
  readonly problems: string[] = [];
  private readonly flights: PackedFlight[];
  private readonly cues: LightCue[][];
  private time = 0;

  constructor(
    private readonly design: Design,
    onProgress?: (text: string) => void,
  ) {
    const { pads, limits, scenes } = design;
    this.flights = pads.map((pad) => new PackedFlight(pad));
    this.cues = pads.map(() => [{ time: 0, color: TRAVEL_LIGHT, isFade: false }]);
    this.fly({ kind: "take-off" }, takeOff(pads, limits, limits.climb));
    for (const scene of scenes) {
      onProgress?.(`Planning ${scene.label}`);
      this.addScene(scene);
    }
    const ascents = takeOff(pads, limits, limits.descent);
    for (const cues of this.cues) cues.push({ time: this.time + FADE, color: TRAVEL_LIGHT, isFade: true });
    const matching = this.travel({ kind: "return" }, ascents.map(endOf));
    const duration = longestOf(ascents);
    this.fly(
      { kind: "landing" },
      matching.map((pad) => reversed(ascents[pad], duration)),
    );
    for (const cues of this.cues) cues.push({ time: this.time, color: BLACK, isFade: false });
  }

  get drones(): ShowDrone[] {
    return this.design.pads.map((home, i) => ({
      name: `Drone ${i + 1}`,
      home,
      trajectory: trajectoryOf(this.flights[i].keyframes),
      lights: compileLights(this.cues[i]),
    }));
  }

  private addScene(scene: Scene): void {
    const { seconds, held, lights } = this.planScene(scene);
    const lowest = held.reduce((least, segment) => Math.min(least, ...segment.map(([, point]) => point[2])), Infinity);
    if (lowest < boxAround(this.design.pads).high[2] + LEAST_HEIGHT)
      this.problems.push(
        `${scene.label} comes down to ${lowest.toFixed(1)} m. Raise it, to at least ${LEAST_HEIGHT} m above the highest pad.`,
      );
    const segments = [...held, ...holding(this.waitingPlaces(held), seconds)];
    const departure = this.time;
    const matching = this.travel(
      { kind: "transition", scene },
      segments.map(([[, start]]) => start),
    );
    const arrival = this.time;
    this.fly(
      { kind: "hold", scene },
      matching.map((place) => segments[place]),
    );

    const fade = Math.min(FADE, (arrival - departure) / 2);
    for (const [drone, place] of matching.entries()) {
      const cues = this.cues[drone];
      const { color } = cues[cues.length - 1];
      if (!lights[place] || scene.painting)
        cues.push(
          { time: departure + fade, color: BLACK, isFade: true },
          { time: lights[place] ? arrival : this.time, color: BLACK, isFade: true },
        );
      else if (color === BLACK || color === TRAVEL_LIGHT) cues.push({ time: arrival - fade, color, isFade: true });
      for (const cue of lights[place] ?? []) cues.push({ ...cue, time: arrival + cue.time });
    }
  }

  private planScene(scene: Scene): ScenePlan {
    if (scene.painting) return planPainting(scene.painting);
    const seconds = toMilliseconds(scene.hold ?? DEFAULT_HOLD);
    return {
      seconds,
      held: holding(
        scene.dots.map(({ at }) => at),
        seconds,
        scene.motion,
      ),
      lights: sceneLights(scene, seconds, seededRandom(this.design.seed, scene.label)),
    };
  }

  /** A level grid for the drones that the formation does not need, north of everywhere that the formation goes. */
  private waitingPlaces(held: Segment[]): Vec3[] {
    const { pads, limits } = this.design;
    if (held.length === pads.length) return [];
    const { high, middle } = boxAround(held.flatMap((segment) => segment.map(([, point]) => point)));
    const grid = gridOf(pads.length - held.length, 1.5 * limits.minDistance);
    const north = high[1] + 3 * limits.minDistance - boxAround(grid).low[1];
    return grid.map((point) => add(point, [middle[0], north, middle[2]]));
  }

  /** Returns which of the places each drone takes. */
  private travel(act: Omit<Act, "start">, places: Vec3[]): number[] {
    const { limits, pads } = this.design;
    const from = this.flights.map(({ end }) => end);
    const [starts, ends] = [from, places].map((points) =>
      points.map((point) => flattenedPoint(point, limits.downwash)),
    );
    const matching = matchUp(starts, ends);
    const stated = act.scene?.transition;
    const floor = boxAround(pads).high[2] + limits.minDistance;
    const { segments, least } = planTransition(
      from,
      matching.map((place) => places[place]),
      limits,
      floor,
      stated,
    );
    if (stated !== undefined && stated < least - 1e-3)
      this.problems.push(
        `${act.scene?.label} has a transition of ${stated} s, which the limits do not allow. Make it at least ${(Math.ceil(least * 10) / 10).toFixed(1)} s.`,
      );
    this.fly(act, segments);
    return matching;
  }

  private fly(act: Omit<Act, "start">, segments: Segment[]): void {
    this.acts.push({ ...act, start: this.time });
    for (const [drone, segment] of segments.entries()) this.flights[drone].extend(delayed(segment, this.time));
    this.time = toMilliseconds(this.time + longestOf(segments));
  }
}
