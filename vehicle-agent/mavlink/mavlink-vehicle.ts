import mavlink, { type MavLinkData } from "node-mavlink";
import { type Cancel, repeat } from "../../shared/runtime/clock.ts";
import type { VehicleType } from "../../shared/vehicle/vehicle-type.ts";
import { Agent, type AgentOptions } from "../agent.ts";
import type { Site } from "../hardware/autopilot.ts";
import type { Channel } from "./channel.ts";
import { Commands } from "./commands.ts";
import { MavlinkLink } from "./link.ts";
import { MavlinkAutopilot, type MavlinkParts } from "./mavlink-autopilot.ts";
import { SiteFrame } from "./site-frame.ts";
import { ratesFor, Telemetry } from "./telemetry.ts";

const { common, minimal } = mavlink;

/** Seconds between setpoints. At 65 bytes each, they fit a serial link of 57,600 baud. */
const CONTROL_PERIOD = 0.04;
/** Seconds without a kind of message after which it is asked for again, since a restart forgets the request. */
const OVERDUE = 3;

interface MavlinkOptions extends Omit<AgentOptions, "connect"> {
  channel: Channel;
  /** Which vehicle it is, where the channel carries several. */
  system?: number;
  /** Called with each change in what the vehicle is doing, or waiting for. */
  onNews?(line: string): void;
}

/** An agent and the PX4 or ArduCopter that it flies. */
export class MavlinkVehicle {
  readonly agent: Agent;
  autopilot?: MavlinkAutopilot;
  private readonly parts: MavlinkParts;
  private readonly timers: Cancel[];
  private askedAt = -Infinity;
  private connectProblem?: string;
  private news = "";
  private notes = "";
  private windingDown?: { done(): void; isRestoring: boolean };

  constructor(private readonly options: MavlinkOptions) {
    const { clock, channel, system } = options;
    const link = new MavlinkLink(channel, system);
    this.parts = { link, clock, telemetry: new Telemetry(clock), commands: new Commands(link, clock) };
    link.onMessage = (message) => this.receive(message);
    this.agent = new Agent({ ...options, connect: (type, _expected, site) => this.connect(type, site) });
    this.timers = [
      repeat(clock, 1, () => this.sendHeartbeat(), 0),
      repeat(clock, CONTROL_PERIOD, () => this.control()),
    ];
  }

  /** Brings the vehicle to a granted stop. If it is then disarmed, its parameters are put back. Then it calls `done`. */
  windDown(done: () => void): void {
    this.windingDown = { done, isRestoring: false };
    this.agent.windDown();
  }

  /** Stops the setpoints too, so a vehicle in the air is left to its autopilot's failsafe. */
  stop(): void {
    for (const cancel of this.timers) cancel();
    this.agent.stop();
    this.options.channel.close();
  }

  private connect(type: VehicleType, site: Site): MavlinkAutopilot | undefined {
    const { telemetry } = this.parts;
    const frame = new SiteFrame(site);
    frame.update(telemetry);
    if (type.kind !== "multirotor")
      this.connectProblem = "is no multirotor in the scenario. Export its route with volery plan instead";
    else if (frame.isTied) this.connectProblem = undefined;
    else
      this.connectProblem = site.origin
        ? "waits for a global position"
        : "waits until it is disarmed, since the scenario has no origin to place it by";
    if (telemetry.dialect && type.kind === "multirotor" && !this.connectProblem)
      this.autopilot = new MavlinkAutopilot(this.parts, telemetry.dialect, frame, type);
    return this.autopilot;
  }

  private receive(message: MavLinkData): void {
    const { commands, telemetry } = this.parts;
    if (message instanceof common.CommandAck) commands.onAck(message);
    else if (message instanceof common.ParamValue) this.autopilot?.tuning.parameters.take(message);
    else telemetry.take(message);
    this.autopilot?.onTelemetry();
  }

  private control(): void {
    const { clock, commands, telemetry } = this.parts;
    const now = clock.now();
    this.agent.update(now, CONTROL_PERIOD);
    commands.update();
    this.autopilot?.tuning.update(telemetry.isArmed);
    this.reportStatus();
    this.continueWindingDown();
    if (!telemetry.dialect || commands.isPending(common.MavCmd.SET_MESSAGE_INTERVAL)) return;
    const rates = ratesFor(telemetry.dialect);
    // If any message stops coming, all are requested again: the rest may still come, but only at their slow default
    // rates.
    const isOverdue = (id: number): boolean =>
      now > Math.max(telemetry.heardAt.get(id) ?? -Infinity, this.askedAt) + OVERDUE;
    if (this.askedAt > -Infinity && ![...rates.keys()].some(isOverdue)) return;
    this.askedAt = now;
    for (const [id, rate] of rates) commands.send([common.MavCmd.SET_MESSAGE_INTERVAL, id, 1e6 / rate]);
  }

  private continueWindingDown(): void {
    const { windingDown, autopilot, agent } = this;
    if (!windingDown || !agent.isAtRest) return;
    if (autopilot && !autopilot.isSilent) {
      const { armed, piloted } = autopilot.status;
      const isLanding = agent.trajectoryAt(this.parts.clock.now())?.tail.kind === "ground";
      if (armed && !piloted && isLanding) return;
      if (!armed && !windingDown.isRestoring) autopilot.tuning.restore();
      windingDown.isRestoring = true;
      if (autopilot.tuning.parameters.isWriting) return;
    }
    this.windingDown = undefined;
    windingDown.done();
  }

  private sendHeartbeat(): void {
    this.parts.link.send(minimal.Heartbeat, {
      type: minimal.MavType.ONBOARD_CONTROLLER,
      autopilot: minimal.MavAutopilot.INVALID,
      systemStatus: minimal.MavState.ACTIVE,
      mavlinkVersion: 3,
    });
  }

  private reportStatus(): void {
    const news = `${this.options.id} ${this.situation()}.`;
    if (news !== this.news) this.options.onNews?.(news);
    this.news = news;
    const tuning = this.autopilot?.tuning;
    const notes = tuning && !tuning.parameters.isWriting && !this.windingDown ? tuning.notes.join("; ") : "";
    if (notes && notes !== this.notes) this.options.onNews?.(`${this.options.id}'s autopilot, ${notes}.`);
    this.notes = notes || this.notes;
  }

  private situation(): string {
    const { telemetry, link } = this.parts;
    const { autopilot } = this;
    if (telemetry.unsupportedReason) return `cannot be flown: its autopilot ${telemetry.unsupportedReason}`;
    if (!telemetry.dialect) return "waits for a heartbeat from its autopilot";
    const found = `has found ${telemetry.dialect.name} as system ${link.target?.targetSystem}`;
    if (!autopilot)
      return `${found}, and ${telemetry.local ? (this.connectProblem ?? "waits for a coordinator") : "waits for its position"}`;
    const { armed, piloted, failsafe, reason, fault } = autopilot.status;
    if (autopilot.isSilent) return "hears nothing from its autopilot, and so reports nothing";
    if (piloted) return `has let go, and left the vehicle to its ${failsafe ? "autopilot" : "pilot"}: ${reason}`;
    return armed ? "is armed" : `is disarmed${fault ? `, and cannot arm: ${fault}` : ""}`;
  }
}
