// One simulated ArduCopter, and the judge's own link to it.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import mavlink from "node-mavlink";
import { frame } from "../support/sites.ts";
import { findFirmware } from "./firmware.ts";
import { now, until } from "./processes.ts";

const { ardupilotmega, common, minimal, MavLinkPacketSplitter, MavLinkProtocolV1, MavLinkProtocolV2 } = mavlink;

export const MODES = { loiter: 5, rtl: 6, land: 9 };

/** Metres by which the simulated body rests above its ground. The ground is put that far below the pad. */
const BODY_HEIGHT = 0.1;
/** Metres under which it is on the ground. SIM_STATE is smoothed, and after a landing settles up to 0.06 m high. */
export const RESTING = 0.15;
/** Samples of the truth a second. */
const TRUTH_RATE = 25;
/** A fix takes 41 s of simulated time, so the simulator runs this much faster until it has one. */
const BOOT_SPEEDUP = 4;
/** The only system whose sticks ArduCopter obeys. */
const GROUND_STATION = 255;
const [ARMED, PREARM_CHECK, ABSOLUTE_POSITION] = [128, 1 << 28, 16];

const HEARD = new Map(
  [
    minimal.Heartbeat,
    common.SysStatus,
    common.SystemTime,
    common.SimState,
    common.ParamValue,
    common.StatusText,
    ardupilotmega.EkfStatusReport,
  ].map((type) => [type.MSG_ID, type]),
);

async function boundSocket() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  return socket;
}

async function freeUdpPorts(count) {
  const probes = await Promise.all(Array.from({ length: count }, boundSocket));
  const ports = probes.map((probe) => probe.address().port);
  await Promise.all(probes.map((probe) => once(probe.close(), "close")));
  return ports;
}

export class Copter {
  /** From SIM_STATE, in the scenario's frame. `height` counts from its own pad. */
  samples = [];
  /** What the firmware said, and its changes of mode. */
  log = "";
  isArmed = false;
  mode;
  #latest = new Map();
  #parameters = new Map();
  #protocol = new MavLinkProtocolV2(GROUND_STATION, 190);
  #sequence = 0;
  #socket;
  #peer;
  #sticks;

  /** The z of `pad` is the height of its ground above the origin. That ground is level, and is this copter's alone. */
  constructor(id, system, pad) {
    Object.assign(this, { id, system, pad });
  }

  get state() {
    return this.samples.at(-1);
  }

  get isDown() {
    return !this.isArmed && this.state.height < RESTING;
  }

  /** Resolves once it could arm, and runs in real time. `simulation` holds SIM_ parameters, such as the wind. */
  async boot(processes, folder, simulation = {}) {
    const { binary, defaults } = findFirmware();
    await this.#listen();
    const [agentPort, rcPort] = await freeUdpPorts(2);
    this.endpoint = `udpin:127.0.0.1:${agentPort}`;
    const { lat, lon, alt } = frame.toGlobal(this.pad);
    // A serial port that is not named listens for TCP on every interface. Ports 3 and 4 are the GPS receivers.
    // No option keeps RC on loopback: a stock build listens for it on every interface, so fly these on a trusted network.
    const options = {
      model: "+",
      speedup: BOOT_SPEEDUP,
      sysid: this.system,
      defaults,
      home: `${lat.toFixed(8)},${lon.toFixed(8)},${(alt - BODY_HEIGHT).toFixed(3)},0`,
      "rc-in-port": rcPort,
      serial0: `udpclient:127.0.0.1:${agentPort}`,
      serial1: `udpclient:127.0.0.1:${this.#socket.address().port}`,
      ...Object.fromEntries([2, 5, 6, 7, 8].map((port) => [`serial${port}`, `none:${port}`])),
    };
    mkdirSync(folder);
    const args = Object.entries(options).flatMap(([name, value]) => [`--${name}`, `${value}`]);
    const running = processes.start(`sitl-${this.id}`, binary, args, { cwd: folder });
    await until(`a heartbeat from ${this.id}`, 30, () => {
      if (running.exit) throw new Error(`The simulator of ${this.id} has stopped:\n${running.log}`);
      return this.mode !== undefined;
    });
    for (const [name, value] of Object.entries(simulation)) await this.setParameter(name, value);
    await this.#stream(common.SysStatus, 2);
    await this.#stream(ardupilotmega.EkfStatusReport, 2);
    await until(`${this.id} to have a fix and pass its pre-arm checks`, 120, () => this.#isReady());
    await this.setParameter("SIM_SPEEDUP", 1);
    await this.#stream(common.SystemTime, TRUTH_RATE);
    await this.#stream(common.SimState, TRUTH_RATE);
  }

  setParameter(paramId, paramValue) {
    this.#parameters.delete(paramId);
    return until(`${this.id} to take ${paramId} ${paramValue}`, 10, () => {
      if (this.#parameters.get(paramId) === Math.fround(paramValue)) return true;
      return this.#send(common.ParamSet, { paramId, paramValue, paramType: common.MavParamType.REAL32 });
    });
  }

  setMode(mode) {
    return until(
      `${this.id} to enter mode ${mode}`,
      10,
      () => this.mode === mode || this.#command(common.MavCmd.DO_SET_MODE, 1, mode),
    );
  }

  /** The simulated transmitter has its throttle closed, on which a piloted mode would come down at full speed. */
  centreThrottle() {
    const send = () => this.#send(common.RcChannelsOverride, { chan3Raw: 1500 });
    send();
    this.#sticks ??= setInterval(send, 200);
  }

  /**
   * The samples, each with its Unix `time`. SIM_STATE has no stamp, and a busy judge reads it late. So it takes the
   * firmware's clock, which is tied to ours by the least delay in the half second that follows.
   */
  track() {
    return this.samples.map((sample, k) => {
      const delays = this.samples.slice(k, k + TRUTH_RATE / 2).map(({ heardAt, uptime }) => heardAt - uptime);
      return { ...sample, time: sample.uptime + Math.min(...delays) };
    });
  }

  close() {
    clearInterval(this.#sticks);
    this.#peer = undefined;
    this.#socket?.close();
  }

  async #listen() {
    this.#socket = await boundSocket();
    const splitter = new MavLinkPacketSplitter();
    this.#socket.on("message", (bytes, { port }) => {
      this.#peer = port;
      splitter.write(bytes);
      for (let packet = splitter.read(); packet; packet = splitter.read()) this.#receive(packet.buffer);
    });
  }

  #receive(bytes) {
    const protocol = bytes[0] === MavLinkProtocolV1.START_BYTE ? new MavLinkProtocolV1() : this.#protocol;
    const { msgid, sysid, compid } = protocol.header(bytes);
    const type = HEARD.get(msgid);
    // The firmware passes on what the agent broadcasts.
    if (!type || sysid !== this.system || compid !== 1) return;
    const message = protocol.data(protocol.payload(bytes), type);
    this.#latest.set(type, message);
    if (type === common.SimState) this.#sample(message);
    else if (type === common.ParamValue) this.#parameters.set(message.paramId, message.paramValue);
    else if (type === common.StatusText) this.#note(message.text);
    else if (type === minimal.Heartbeat) {
      const [mode, isArmed] = [message.customMode, (message.baseMode & ARMED) !== 0];
      if (mode !== this.mode || isArmed !== this.isArmed) this.#note(`(mode ${mode}, ${isArmed ? "" : "dis"}armed)`);
      Object.assign(this, { mode, isArmed });
    }
  }

  /** The fields `lat` and `lon` are floats, and too coarse. */
  #sample({ latInt, lonInt, alt, vn, ve, vd }) {
    const position = frame.toLocal({ lat: latInt / 1e7, lon: lonInt / 1e7, alt });
    this.samples.push({
      heardAt: now(),
      uptime: this.#latest.get(common.SystemTime).timeBootMs / 1000,
      position,
      velocity: [ve, vn, -vd],
      height: position[2] - this.pad[2],
      mode: this.mode,
      isArmed: this.isArmed,
    });
  }

  #note(text) {
    this.log += `${now().toFixed(2)} ${text}\n`;
  }

  #isReady() {
    return (
      this.#latest.get(common.SysStatus)?.onboardControlSensorsHealth & PREARM_CHECK &&
      this.#latest.get(ardupilotmega.EkfStatusReport)?.flags & ABSOLUTE_POSITION
    );
  }

  /** Asks by command, since the SRn_ parameters are to stay at their defaults. */
  #stream(type, rate) {
    this.#latest.delete(type);
    return until(
      `${type.MSG_NAME} from ${this.id}`,
      20,
      () => this.#latest.has(type) || this.#command(common.MavCmd.SET_MESSAGE_INTERVAL, type.MSG_ID, 1e6 / rate),
      0.2,
    );
  }

  #command(command, _param1, _param2) {
    this.#send(common.CommandLong, { command, _param1, _param2 });
  }

  #send(type, fields) {
    const message = Object.assign(new type(), { targetSystem: this.system, targetComponent: 1 }, fields);
    if (this.#peer)
      this.#socket.send(this.#protocol.serialize(message, this.#sequence++ % 256), this.#peer, "127.0.0.1");
  }
}
