import mavlink, { type MavLinkData, type MavLinkDataConstructor } from "node-mavlink";
import type { Channel, Send } from "./channel.ts";

const { ardupilotmega, common, minimal, MavLinkPacketSplitter, MavLinkProtocolV1, MavLinkProtocolV2 } = mavlink;

/** MAV_COMP_ID_ONBOARD_COMPUTER. The agent shares its vehicle's system id, as a part of it should. */
export const OWN_COMPONENT = 191;
/** The system id until the vehicle's is known. It is not 255, which autopilots take for the pilot's ground station. */
const INITIAL_SYSTEM = 245;

const HANDLED = [
  minimal.Heartbeat,
  common.SysStatus,
  common.GpsRawInt,
  common.LocalPositionNed,
  common.GlobalPositionInt,
  common.ExtendedSysState,
  common.VfrHud,
  common.CommandAck,
  common.StatusText,
  common.ParamValue,
  common.EstimatorStatus,
  ardupilotmega.EkfStatusReport,
];
const BY_ID = new Map<number, MavLinkDataConstructor<MavLinkData>>(HANDLED.map((type) => [type.MSG_ID, type]));

/** MAVLink to one autopilot: the one with the given system id, or else the first that is heard. */
export class MavlinkLink {
  target?: { targetSystem: number; targetComponent: number };
  /** Another vehicle on the same channel, when nothing says which of the two is meant. */
  otherSystem?: number;
  onMessage?(message: MavLinkData): void;
  private readonly splitter = new MavLinkPacketSplitter();
  private protocol = new MavLinkProtocolV2(INITIAL_SYSTEM, OWN_COMPONENT);
  private sequence = 0;
  private reply: Send;

  constructor(
    channel: Channel,
    private readonly system?: number,
  ) {
    this.reply = channel.send;
    channel.onBytes = (bytes, reply) => {
      this.splitter.write(bytes);
      for (let frame = this.splitter.read(); frame; frame = this.splitter.read()) this.receive(frame.buffer, reply);
    };
  }

  send<Message extends MavLinkData>(type: new () => Message, fields: Partial<Message>): void {
    this.reply(this.protocol.serialize(Object.assign(new type(), this.target, fields), this.sequence));
    this.sequence = (this.sequence + 1) % 256;
  }

  private receive(frame: Buffer, reply: Send): void {
    const protocol = frame[0] === MavLinkProtocolV1.START_BYTE ? new MavLinkProtocolV1() : this.protocol;
    const { msgid, sysid, compid } = protocol.header(frame);
    const type = BY_ID.get(msgid);
    if (!type) return;
    const message = protocol.data(protocol.payload(frame), type);
    // Ground stations, cameras and gimbals have heartbeats too.
    if (message instanceof minimal.Heartbeat && message.autopilot !== minimal.MavAutopilot.INVALID)
      this.onHeartbeatFrom(sysid, compid);
    if (sysid !== this.target?.targetSystem || compid !== this.target.targetComponent) return;
    this.reply = reply;
    this.onMessage?.(message);
  }

  private onHeartbeatFrom(targetSystem: number, targetComponent: number): void {
    if (!this.target && targetSystem === (this.system ?? targetSystem)) {
      this.target = { targetSystem, targetComponent };
      this.protocol = new MavLinkProtocolV2(targetSystem, OWN_COMPONENT);
    } else if (this.system === undefined && targetSystem !== this.target?.targetSystem) this.otherSystem = targetSystem;
  }
}
