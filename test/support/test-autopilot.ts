// A stand-in for PX4 and ArduCopter, written from their documentation. It refuses what they refuse.
import { repeat } from "../../shared/runtime/clock.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { idOf, pack, unpacker } from "./mavlink-frames.ts";
import { frame, ORIGIN } from "./sites.ts";

const [ACCEPTED, TEMPORARILY_REJECTED, DENIED, UNSUPPORTED, FAILED] = [0, 1, 2, 3, 4];
const STEP = 0.02;
const DIALECTS = {
  px4: { autopilot: 12, guided: 6 << 16, land: (4 << 16) | (6 << 24), pilot: 3 << 16, radius: 6_371_000 },
  ardupilot: { autopilot: 3, guided: 4, land: 9, pilot: 5, radius: 6_378_100 },
};
const clamp = (value, limit) => Math.max(-limit, Math.min(limit, value));
const radians = (degrees) => (degrees * Math.PI) / 180;

export class TestAutopilot {
  /** The truth, in the scenario's frame. */
  velocity = [0, 0, 0];
  heading = 90;
  isArmed = false;
  isLanded = true;
  /** What it was told and what it answered, and the most that it was ever off the ground. */
  log = [];
  colors = [];
  highest = 0;
  /** What a test may stage. */
  prearm = "";
  armingRefusal = undefined;
  busyUntil = 0;
  isMute = false;
  isTethered = false;
  fixType = 6;
  groundHeight = 0;
  send = (_bytes) => undefined;

  constructor({ dialect, system, position, clock, loss = 0, seed = 1, type = 2 }) {
    Object.assign(this, DIALECTS[dialect], { isPx4: dialect === "px4", system, clock, loss, type });
    this.position = [...position];
    this.random = seededRandom(seed, `autopilot ${system}`);
    this.mode = this.pilot;
    this.bootedAt = clock.now() - 100 * this.random();
    this.time = clock.now();
    this.sequence = 0;
    this.moveOrigin();
    // ArduPilot sends little that it is not asked for.
    this.intervals = { HEARTBEAT: 1, ...(this.isPx4 && { LOCAL_POSITION_NED: 1, GLOBAL_POSITION_INT: 1 }) };
    this.sentAt = {};
    this.receive = unpacker((name, fields, sender) => this.random() >= this.loss && this.handle(name, fields, sender));
    this.stop = repeat(clock, STEP, () => {
      for (; this.time + STEP <= clock.now() + 1e-9; this.time += STEP) this.step();
      this.report();
    });
  }

  /** Its estimator's origin is wherever it first had a fix, and may be reset. */
  moveOrigin() {
    const before = this.origin && this.local();
    const [east, north] = this.position.map((value) => value + 300 * (this.random() - 0.5));
    this.origin = { ...frame.toGlobal([east, north]), height: 9 * (this.random() - 0.5) };
    if (this.target)
      this.target.position = this.target.position.map((value, axis) => value + this.local()[axis] - before[axis]);
  }

  /** `stick` gives the velocity that the pilot asks for. */
  takeOver(stick) {
    Object.assign(this, { mode: this.pilot, stick });
  }

  /** North, east and down, on a sphere as autopilots have it. */
  local() {
    const { lat, lon } = frame.toGlobal(this.position);
    const { origin, radius } = this;
    return [
      radians(lat - origin.lat) * radius,
      radians(lon - origin.lon) * radius * Math.cos(radians(origin.lat)),
      origin.height - this.position[2],
    ];
  }

  handle(name, fields, sender) {
    if (name === "HEARTBEAT" || fields.target_system !== this.system) return;
    if (name === "COMMAND_LONG") {
      const result = this.command(fields);
      if (fields.command !== 511) this.log.push({ time: this.time, command: fields.command, p1: fields.p1, result });
      this.tell("COMMAND_ACK", {
        command: fields.command,
        result,
        target_system: sender.system,
        target_component: sender.component,
      });
    } else if (name === "LED_CONTROL") this.colors.push([fields.red, fields.green, fields.blue]);
    else if (fields.frame === 1 && (fields.type_mask & ~1024) === 2048) {
      if (!(this.time - this.setpointAt < 0.5)) this.streamingSince = this.time;
      this.setpointAt = this.time;
      if (!this.isPx4 && this.mode !== this.guided) return;
      this.takeOffTo = undefined;
      const { x, y, z, vx, vy, vz, afx, afy, afz, yaw, type_mask } = fields;
      this.target = {
        position: [x, y, z],
        velocity: [vx, vy, vz],
        acceleration: [afx, afy, afz],
        yaw: type_mask & 1024 ? undefined : yaw,
      };
    }
  }

  command({ command, p1, p2, p5, p7 }) {
    const { isPx4, time } = this;
    if (command === 511) {
      const name = Object.keys(this.messages).find((key) => idOf(key) === p1);
      if (!name || (isPx4 && name === "HEARTBEAT")) return FAILED;
      this.intervals[name] = p2 / 1e6;
    } else if (command === 176) {
      if (!(p1 & 1) || (isPx4 ? p2 << 16 : p2) !== this.guided) return UNSUPPORTED;
      if (isPx4 && !(time - this.setpointAt < 0.5 && time - this.streamingSince >= 1)) return TEMPORARILY_REJECTED;
      this.mode = this.guided;
    } else if (command === 400) return p1 === 1 ? this.arm() : this.disarm(p2 === 21196);
    else if (command === 22 && !isPx4) {
      if (!this.isArmed || this.mode !== this.guided || !this.isLanded || this.takeOffTo || !(p7 > 0)) return FAILED;
      Object.assign(this, { takeOffTo: p7, liftsAt: Math.max(time, this.armedAt + 0.5) + 0.4, target: undefined });
    } else if (command === 21) {
      // PX4 would fly to the place that it is given.
      if (isPx4 && !Number.isNaN(p5)) return DENIED;
      this.mode = this.land;
    } else return UNSUPPORTED;
    return ACCEPTED;
  }

  arm() {
    if (this.isArmed) return ACCEPTED;
    if (this.time < this.busyUntil) return TEMPORARILY_REJECTED;
    const lacksSignal = this.isPx4 && this.mode === this.guided && !(this.time - this.setpointAt < 0.5);
    const text =
      this.prearm ||
      this.armingRefusal ||
      (this.mode === this.land && "Mode not armable") ||
      (lacksSignal && "No offboard signal");
    if (text) this.tell("STATUSTEXT", { severity: 2, text });
    if (text) return this.isPx4 ? DENIED : FAILED;
    Object.assign(this, {
      isArmed: true,
      armedAt: this.time,
      idleSince: this.time,
      takeOffTo: undefined,
      target: undefined,
    });
    return ACCEPTED;
  }

  disarm(isForced) {
    if (!this.isLanded && !isForced) return this.isPx4 ? DENIED : FAILED;
    this.isArmed = false;
    return ACCEPTED;
  }

  /** East, north and up. */
  wantedAcceleration() {
    const { target, velocity, mode, time } = this;
    const toward = (wanted) => wanted.map((value, axis) => 3 * (value - velocity[axis]));
    if (mode === this.land) return toward([0, 0, -0.6]);
    if (mode !== this.guided) return toward(this.stick?.(time) ?? [0, 0, 0]);
    if (this.takeOffTo) return toward([0, 0, Math.min(1, 2 * (this.takeOffTo - this.position[2]))]);
    if (!target || time - this.setpointAt > 3) return toward([0, 0, 0]);
    const [age, here, speed] = [
      Math.min(0.3, time - this.setpointAt),
      this.local(),
      [velocity[1], velocity[0], -velocity[2]],
    ];
    const [north, east, down] = here.map((value, axis) => {
      const wanted = target.velocity[axis] + age * target.acceleration[axis];
      return (
        target.acceleration[axis] +
        5 * (target.position[axis] + age * target.velocity[axis] - value) +
        4 * (wanted - speed[axis])
      );
    });
    if (target.yaw !== undefined) this.heading = ((target.yaw * 180) / Math.PI + 360) % 360;
    return [east, north, -down];
  }

  step() {
    const { position, velocity, time, isPx4 } = this;
    if (isPx4 && this.isArmed && this.mode === this.guided && time - this.setpointAt > 1) this.mode = this.land;
    const wanted = this.isArmed ? this.wantedAcceleration().map((value) => clamp(value, 5)) : [0, 0, -9.8];
    if (this.isLanded) {
      const mayLift =
        isPx4 || this.mode !== this.guided ? time > this.armedAt + 1 : this.takeOffTo && time > this.liftsAt;
      if (this.isArmed && mayLift && wanted[2] > 0.1 && !this.isTethered) this.isLanded = false;
      else {
        if (time - this.idleSince > (this.mode === this.land ? 2 : 10)) this.isArmed = false;
        return;
      }
    }
    for (const axis of [0, 1, 2]) {
      velocity[axis] += STEP * wanted[axis];
      position[axis] += STEP * velocity[axis];
    }
    this.highest = Math.max(this.highest, position[2]);
    if (position[2] > 0) this.idleSince = time;
    else {
      position[2] = 0;
      velocity.fill(0);
      this.isLanded = time - this.idleSince > 0.5 && wanted[2] <= 0;
    }
  }

  messages = {
    HEARTBEAT: () => ({
      type: this.type,
      autopilot: this.autopilot,
      base_mode: 1 | (this.isArmed ? 128 : 0),
      custom_mode: this.mode,
      system_status: 3,
      mavlink_version: 3,
    }),
    SYS_STATUS: () => ({
      present: 0x1000_002f,
      enabled: 0x1000_002f,
      health: this.prearm ? 0x2f : 0x1000_002f,
      battery_remaining: 93,
    }),
    GPS_RAW_INT: () => ({ fix_type: this.fixType }),
    EXTENDED_SYS_STATE: () => ({ landed_state: this.isLanded ? 1 : 2 }),
    LOCAL_POSITION_NED: (time_boot_ms) => {
      const [[x, y, z], [vy, vx, up]] = [this.local(), this.velocity];
      return { time_boot_ms, x, y, z, vx, vy, vz: -up };
    },
    GLOBAL_POSITION_INT: (time_boot_ms) => {
      const [{ lat, lon }, [vy, vx, up], z] = [
        frame.toGlobal(this.position),
        this.velocity.map((value) => 100 * value),
        this.position[2],
      ];
      const alt = 1000 * (ORIGIN.alt + this.groundHeight + z);
      return {
        time_boot_ms,
        lat: 1e7 * lat,
        lon: 1e7 * lon,
        alt,
        relative_alt: 1000 * z,
        vx,
        vy,
        vz: -up,
        hdg: 100 * this.heading,
      };
    },
  };

  report() {
    for (const [name, interval] of Object.entries(this.intervals)) {
      if (this.time < (this.sentAt[name] ?? -Infinity) + interval - STEP / 2) continue;
      this.sentAt[name] = this.time;
      this.tell(name, this.messages[name](1000 * (this.time - this.bootedAt)));
      if (name === "SYS_STATUS" && this.prearm) this.tell("STATUSTEXT", { severity: 2, text: this.prearm });
    }
  }

  tell(name, fields) {
    const bytes = pack(name, fields, { system: this.system, sequence: this.sequence++ });
    if (!this.isMute && this.random() >= this.loss) this.send(bytes);
  }
}
