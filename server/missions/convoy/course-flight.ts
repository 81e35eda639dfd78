import type { Multirotor, Vehicle } from "../../scenario/scenario.ts";
import { haveArrived, isOut, type Operations, type RunningStep } from "../mission.ts";
import { assemble, Convoy } from "./convoy.ts";
import type { Course } from "./course.ts";
import { type StreamOptions, TargetStream } from "./target-stream.ts";

/** Takes multirotors to the start of a fixed course, along it together, and to rest at its end. */
export class CourseFlight implements RunningStep {
  private readonly convoy: Convoy;
  private readonly assembling: Vehicle[];
  private stream?: TargetStream;
  private isClosing = false;

  constructor(
    private readonly course: Course,
    private readonly members: Multirotor[],
    private readonly options: StreamOptions & { speed?: number },
    private readonly operations: Operations,
  ) {
    this.convoy = new Convoy(operations, options.speed);
    this.assembling = assemble(operations, members, (member) => course.positionOf(member, 0));
  }

  react(): boolean {
    const { operations, members, convoy, course, options } = this;
    if (this.isClosing) return haveArrived(operations, members);
    if (!this.stream && !haveArrived(operations, this.assembling)) return false;
    if (!this.stream) convoy.follow(course, members, 0);
    this.stream ??= new TargetStream(operations, convoy, members, options);
    const present = members.filter((vehicle) => !isOut(operations, vehicle));
    if (!options.goalOf) convoy.keepTogether(this.stream, [this.stream.straggler(present)]);
    this.stream.update(present);
    this.isClosing = this.stream.isOver;
    for (const [i, vehicle] of this.isClosing ? members.entries() : []) {
      operations.dispatcher.assign(vehicle, course.positionOf(i, course.length), { isOptional: true });
    }
    return false;
  }
}
