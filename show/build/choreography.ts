import type { Vec3 } from "../../shared/geometry/vector.ts";
import { trajectoryOf } from "../../shared/show/keyframes.ts";
import { BLACK, type Color, compileLights, type LightCue } from "../../shared/show/lights.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { boxAround } from "../artwork/dots.ts";
import { LANDING_HEIGHT } from "../check/flight-check.ts";
import type { Design, Scene } from "../design/load-design.ts";
import { scaleFor } from "../formats/skyb.ts";
import { type Room, roomBetween } from "../transitions/room.ts";
import { delayed, nearestMillisecond, type RepairLimits, reversed, type Segment } from "../transitions/segment.ts";
import {
  type Destination,
  planTransition,
  type Transition,
  type TransitionRequest,
} from "../transitions/transition.ts";
import { adviceForTransition, faultsOfLaunch, faultsOfScene } from "./advice.ts";
import { holding } from "./holding.ts";
import { LaunchStack, takeoffHeightOf, wavesOf } from "./launch-stack.ts";
import { PackedFlight } from "./packed-flight.ts";
import { planScene, pointsOf, type ScenePlan } from "./scene-plan.ts";
import type { Period, Schedule } from "./schedule.ts";
import { staggerDelays } from "./stagger.ts";
import { waitingBlock, waitingPlaces } from "./waiting-places.ts";

/** Seconds in which a drone goes dark, or lights up. */
const FADE = 1;
/** Dim enough not to draw the eye, and bright enough for the crew to follow. */
const TRAVEL_LIGHT: Color = [40, 40, 40];

/** Enough for two drones that a `.skyb` rounds toward each other on every axis, in a show a little larger than its figures. */
function marginOf({ pads, scenes, limits }: Design): number {
  const { low, high } = boxAround([...pads, ...scenes.flatMap(pointsOf)]);
  return Math.max(0.004 * limits.minDistance, (2.4 * scaleFor(1.1 * Math.max(...high, ...low.map(Math.abs)))) / 1000);
}

/** A scene with a segment for every drone: first those of its figure, and then the dark ones. */
interface StagedScene extends ScenePlan {
  scene: Scene;
  destination: Destination;
}

/** Lays a design out in time: take-off, each scene and the transition to it, the return and the landing. */
export class Choreography {
  readonly schedule: Schedule;
  /** What is wrong with the design's own figures and pads. */
  readonly faults: string[] = [];
  /** What could not be planned as the design asks, and what was changed so that it could. */
  readonly problems: string[] = [];
  readonly notes: string[] = [];
  private readonly flights: PackedFlight[];
  private readonly cues: LightCue[][];
  private readonly scenes: Schedule["scenes"] = [];
  /** Where drones may fly between scenes, and on their way from and to the pads. */
  private readonly showSite: Room;
  private readonly launchSite: Room;
  private readonly limits: RepairLimits;
  /** Where the figure of the last scene ended. */
  private figure: Vec3[] = [];
  private time = 0;

  /** In a plain layout, dark drones wait in one block, and a low figure does not lower the take-off height. */
  constructor(
    private readonly design: Design,
    private readonly isPlain: boolean,
    private readonly onProgress?: (text: string) => void,
  ) {
    const { pads, limits, launch, scenes } = design;
    this.flights = pads.map((pad) => new PackedFlight(pad));
    this.cues = pads.map(() => [{ time: 0, color: TRAVEL_LIGHT, isFade: false }]);
    this.limits = { ...limits, margin: marginOf(design) };
    const waves = wavesOf(pads, limits.minDistance);
    const height = takeoffHeightOf(design, waves, isPlain);
    this.faults.push(...faultsOfLaunch(design, waves, height));
    const ground = boxAround(pads).high[2];
    this.launchSite = roomBetween(ground + height, limits.ceiling, limits.fence);
    // Even a floor of 0 does not send drones down among the pads.
    const lowest = Math.max(limits.floor ?? ground + height, ground + Math.min(height, limits.minDistance));
    this.showSite = roomBetween(lowest, limits.ceiling, limits.fence);

    const takeoff = this.takeOff(new LaunchStack(pads, waves, height, limits.climb, limits));
    for (let first = 1; first < scenes.length; first = this.scenes.length)
      this.perform(scenes.slice(first, 1 + scenes.findIndex(({ passThrough }, k) => k >= first && !passThrough)));
    const ending = this.land(new LaunchStack(pads, waves, height, launch.landingSpeed, limits), height);
    const pictures = this.scenes.reduce((total, { start, end }) => total + end - start, 0);
    this.schedule = { takeoff, scenes: this.scenes, ...ending, pictureShare: pictures / this.time };
  }

  /** Can be called only once. */
  takeDrones(): ShowDrone[] {
    return this.design.pads.map((home, i) => ({
      name: `Drone ${i + 1}`,
      home,
      trajectory: trajectoryOf(this.flights[i].takeKeyframes()),
      lights: compileLights(this.cues[i].splice(0)),
    }));
  }

  /** The climb is laid out after the first transition, since it ends at the speed with which that begins. */
  private takeOff(stack: LaunchStack): Period {
    const staged = this.stage(this.design.scenes.slice(0, 1), stack.places);
    const transition = this.planTo(staged, { from: stack.places, site: this.launchSite, climbAtStart: stack.endSpeed });
    const { seconds, segmentOf } = stack.ascents(transition.climbAtStart);
    const period = this.fly(seconds, segmentOf);
    this.flyTo(staged, transition);
    return period;
  }

  /** Flies through all of these scenes but the last, and holds that. */
  private perform(scenes: Scene[]): void {
    const from = this.flights.map(({ end }) => end);
    const staged = this.stage(scenes, from);
    this.flyTo(staged, this.planTo(staged, { from, site: this.showSite }));
  }

  private land(stack: LaunchStack, height: number): Pick<Schedule, "return" | "landing"> {
    const { limits } = this;
    const { launch } = this.design;
    this.onProgress?.("Planning the return");
    const requestFor = (isAssigned: boolean): TransitionRequest => ({
      from: this.flights.map(({ end }) => end),
      destinations: [{ places: stack.places, isAssigned }],
      // From a low take-off height, part of the return is within the height at which the landing speed is checked.
      limits: height < LANDING_HEIGHT ? { ...limits, descent: launch.landingSpeed } : limits,
      site: this.launchSite,
      descentAtEnd: stack.endSpeed,
    });
    const own = launch.return === "any" ? undefined : planTransition(requestFor(true));
    const transition = own?.isClear ? own : planTransition(requestFor(false));
    if (!transition.isClear) this.problems.push(adviceForTransition("the pads", requestFor(false), this.design));
    else if (own && !own.isClear) {
      const text = "There is no room for the drones to cross to their own pads.";
      if (launch.return) this.problems.push(`${text} Set launch.return to any.`);
      else this.notes.push(`${text} Each lands on any pad.`);
    }

    for (const cues of this.cues) cues.push({ time: this.time + FADE, color: TRAVEL_LIGHT, isFade: true });
    const [{ matching, time, bound }] = transition.arrivals;
    const home = this.fly(time, transition.segmentOf);
    const { seconds, segmentOf } = stack.ascents(transition.descentAtEnd);
    const landing = this.fly(seconds, (drone) => reversed(segmentOf(matching[drone]), seconds));
    for (const cues of this.cues) cues.push({ time: this.time, color: BLACK, isFade: false });
    return { return: { ...home, bound, to: transition === own ? "own" : "any" }, landing };
  }

  private stage(scenes: Scene[], start: Vec3[]): StagedScene[] {
    const { design } = this;
    let from = start;
    return scenes.map((scene) => {
      this.onProgress?.(`Planning ${scene.label}`);
      const plan = planScene(scene, design.seed);
      this.faults.push(...faultsOfScene(scene, plan.held, design));
      const held = [...plan.held, ...holding(this.waitingPlacesFor(scene, plan, from), plan.seconds)];
      const [{ stagger, transition }, seen] = [scene, this.figure];
      from = held.map(([[, first]]) => first);
      this.figure = plan.held.map((segment) => segment[segment.length - 1][1]);
      const delaysOf = stagger && ((drones: Vec3[]) => staggerDelays(stagger, seen, drones));
      return { ...plan, held, scene, destination: { places: from, seconds: transition, delaysOf } };
    });
  }

  private waitingPlacesFor(scene: Scene, { held }: ScenePlan, from: Vec3[]): Vec3[] {
    const { scenes, limits } = this.design;
    if (held.length === from.length) return [];
    const next = scenes.slice(scenes.indexOf(scene)).find(({ dots }) => dots.length > held.length);
    const picture = boxAround(held.flatMap((segment) => segment.map(([, point]) => point)));
    const request = { from, figure: held.map(([[, first]]) => first), picture, next: next && pointsOf(next), limits };
    const places = this.isPlain ? undefined : waitingPlaces({ ...request, site: this.showSite });
    if (!places && !this.isPlain && this.faults.length === 0)
      this.faults.push(
        `${scene.label} leaves no room inside the fence for its ${from.length - held.length} dark drones. Use them in the figure, or widen the fence.`,
      );
    return places ?? waitingBlock(request);
  }

  private planTo(staged: StagedScene[], start: Pick<TransitionRequest, "from" | "site" | "climbAtStart">): Transition {
    const { design } = this;
    const destinations = staged.map(({ destination }) => destination);
    const homes = design.launch.return === "any" ? undefined : design.pads;
    const request = { ...start, destinations, limits: this.limits, homes };
    const transition = planTransition(request);
    if (!transition.isClear)
      this.problems.push(adviceForTransition(staged.map(({ scene }) => scene.label).join(" and "), request, design));
    for (const [k, { scene }] of transition.isClear ? staged.entries() : []) {
      const seconds = transition.arrivals[k].time - (transition.arrivals[k - 1]?.time ?? 0);
      if (scene.transition !== undefined && seconds > scene.transition + 0.005)
        this.problems.push(
          `${scene.label} has a transition of ${scene.transition} s, which the limits do not allow. Make it at least ${seconds.toFixed(1)} s.`,
        );
    }
    return transition;
  }

  private flyTo(staged: StagedScene[], { arrivals, segmentOf }: Transition): void {
    const { start } = this.fly(arrivals[arrivals.length - 1].time, segmentOf);
    for (const [k, { scene, seconds, held, lights }] of staged.entries()) {
      const { matching, time, bound } = arrivals[k];
      const move = { start: this.scenes.at(-1)?.end ?? start, end: nearestMillisecond(start + time), bound };
      const period = scene.passThrough
        ? { start: move.end, end: move.end }
        : this.fly(seconds, (drone) => held[matching[drone]]);
      this.scenes.push({ name: scene.name ?? scene.label, ...period, move });
      for (const [drone, place] of matching.entries()) this.light(this.cues[drone], lights[place], scene, move, period);
    }
  }

  /** `own` has the drone's cues in the scene, unless it is dark. */
  private light(cues: LightCue[], own: LightCue[] | undefined, scene: Scene, move: Period, hold: Period): void {
    const fade = Math.min(FADE, (move.end - move.start) / 2);
    const { color } = cues[cues.length - 1];
    if (!own || scene.painting)
      cues.push(
        { time: move.start + fade, color: BLACK, isFade: true },
        { time: own ? hold.start : hold.end, color: BLACK, isFade: true },
      );
    else if (color === BLACK || color === TRAVEL_LIGHT) cues.push({ time: hold.start - fade, color, isFade: true });
    for (const cue of own ?? []) cues.push({ ...cue, time: hold.start + cue.time });
  }

  private fly(seconds: number, segmentOf: (drone: number) => Segment): Period {
    const start = this.time;
    for (const [drone, flight] of this.flights.entries()) flight.extend(delayed(segmentOf(drone), start));
    this.time = nearestMillisecond(start + seconds);
    return { start, end: this.time };
  }
}
