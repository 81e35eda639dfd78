// MAVLink 2 framing from its specification, sharing no code with node-mavlink.

/** MAV_RESULT and MAV_SEVERITY. */
export const [ACCEPTED, TEMPORARILY_REJECTED, DENIED, UNSUPPORTED, FAILED] = [0, 1, 2, 3, 4];
export const [CRITICAL, WARNING, NOTICE] = [2, 4, 5];
/** Bits of SYS_STATUS. `SENSORS` are the gyro, the accelerometer, the compass, the barometer and GPS. */
export const [COMPASS, GPS, SENSORS, GEOFENCE, PREARM] = [0x4, 0x20, 0x2f, 0x10_0000, 0x1000_0000];

const TYPES = {
  B: ["UInt8", 1],
  b: ["Int8", 1],
  H: ["UInt16LE", 2],
  h: ["Int16LE", 2],
  I: ["UInt32LE", 4],
  i: ["Int32LE", 4],
  f: ["FloatLE", 4],
  // A parameter's name, and a line of text.
  n: ["text", 16],
  t: ["text", 50],
};

/** The id, the CRC_EXTRA and the fields in their order on the wire. */
const MESSAGES = {
  HEARTBEAT: [0, 50, "I custom_mode,B type,B autopilot,B base_mode,B system_status,B mavlink_version"],
  SYS_STATUS: [
    1,
    124,
    "I present,I enabled,I health,H load,H voltage,h current,I drops,I errors,I more_errors,b battery_remaining",
  ],
  SYSTEM_TIME: [2, 137, "I time_low,I time_high,I time_boot_ms"],
  // A parameter's value is kept as its four bytes, since only its sender knows whether they are a float.
  PARAM_REQUEST_READ: [20, 214, "h param_index,B target_system,B target_component,n param_id"],
  PARAM_VALUE: [22, 220, "i param_bits,H param_count,H param_index,n param_id,B param_type"],
  PARAM_SET: [23, 168, "i param_bits,B target_system,B target_component,n param_id,B param_type"],
  GPS_RAW_INT: [
    24,
    24,
    "I time_low,I time_high,i lat,i lon,i alt,H eph,H epv,H vel,H cog,B fix_type,B satellites,i alt_ellipsoid,I h_acc,I v_acc",
  ],
  ATTITUDE: [30, 39, "I time_boot_ms,f roll,f pitch,f yaw"],
  LOCAL_POSITION_NED: [32, 185, "I time_boot_ms,f x,f y,f z,f vx,f vy,f vz"],
  GLOBAL_POSITION_INT: [33, 104, "I time_boot_ms,i lat,i lon,i alt,i relative_alt,h vx,h vy,h vz,H hdg"],
  GPS_GLOBAL_ORIGIN: [49, 39, "i lat,i lon,i alt"],
  VFR_HUD: [74, 20, "f airspeed,f groundspeed,f alt,f climb,h heading,H throttle"],
  COMMAND_LONG: [
    76,
    152,
    "f p1,f p2,f p3,f p4,f p5,f p6,f p7,H command,B target_system,B target_component,B confirmation",
  ],
  COMMAND_ACK: [77, 143, "H command,B result,B progress,i result_param2,B target_system,B target_component"],
  SET_POSITION_TARGET_LOCAL_NED: [
    84,
    143,
    "I time_boot_ms,f x,f y,f z,f vx,f vy,f vz,f afx,f afy,f afz,f yaw,f yaw_rate,H type_mask,B target_system,B target_component,B frame",
  ],
  BATTERY_STATUS: [
    147,
    154,
    `i consumed,i energy,h temperature,H voltage,${"H cell,".repeat(9)}h current,B id,B function,B type,b battery_remaining`,
  ],
  FENCE_STATUS: [162, 189, "I breach_time,H breach_count,B breach_status,B breach_type"],
  LED_CONTROL: [186, 72, "B target_system,B target_component,B instance,B pattern,B length,B red,B green,B blue"],
  EKF_STATUS_REPORT: [
    193,
    71,
    "f velocity_variance,f pos_horiz_variance,f pos_vert_variance,f compass_variance,f terrain_alt_variance,H flags",
  ],
  ESTIMATOR_STATUS: [
    230,
    163,
    "I time_low,I time_high,f vel_ratio,f pos_horiz_ratio,f pos_vert_ratio,f mag_ratio,f hagl_ratio,f tas_ratio,f pos_horiz_accuracy,f pos_vert_accuracy,H flags",
  ],
  HOME_POSITION: [242, 104, "i lat,i lon,i alt,f x,f y,f z,f q"],
  EXTENDED_SYS_STATE: [245, 130, "B vtol_state,B landed_state"],
  STATUSTEXT: [253, 83, "B severity,t text"],
};

export const idOf = (name) => MESSAGES[name][0];
const NAMES = new Map(Object.keys(MESSAGES).map((name) => [idOf(name), name]));
export const nameOf = (id) => NAMES.get(id);

function layoutOf(name) {
  let offset = 0;
  return MESSAGES[name][2].split(",").map((field) => {
    const [type, size] = TYPES[field[0]];
    offset += size;
    return { key: field.slice(2), type, size, offset: offset - size };
  });
}
const LAYOUTS = Object.fromEntries(Object.keys(MESSAGES).map((name) => [name, layoutOf(name)]));

function checksum(bytes, extra) {
  let crc = 0xffff;
  for (const byte of [...bytes, extra]) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  return crc;
}

export function pack(name, fields, { system, component = 1, sequence = 0 }) {
  const [id, extra] = MESSAGES[name];
  const payload = Buffer.alloc(64);
  for (const { key, type, size, offset } of LAYOUTS[name])
    if (type === "text") payload.write(fields[key] ?? "", offset, size);
    else payload[`write${type}`](type === "FloatLE" ? (fields[key] ?? 0) : Math.round(fields[key] ?? 0), offset);
  const length = Math.max(1, payload.findLastIndex(Boolean) + 1);
  const body = [length, 0, 0, sequence % 256, system, component, id, 0, 0, ...payload.subarray(0, length)];
  const crc = checksum(body, extra);
  return Buffer.from([0xfd, ...body, crc & 255, crc >> 8]);
}

/** Gives a function that takes bytes as they come, and throws at any that are not part of a sound frame. */
export function unpacker(onMessage) {
  let rest = Buffer.alloc(0);
  return (bytes) => {
    rest = Buffer.concat([rest, bytes]);
    while (rest.length >= 12 && rest.length >= rest[1] + 12) {
      const frame = rest.subarray(0, rest[1] + 12);
      rest = rest.subarray(frame.length);
      const name = nameOf(frame.readUIntLE(7, 3));
      if (
        frame[0] !== 0xfd ||
        !name ||
        checksum(frame.subarray(1, -2), MESSAGES[name][1]) !== frame.readUInt16LE(frame.length - 2)
      )
        throw new Error(`Not a sound frame: ${frame.toString("hex")}`);
      const payload = Buffer.concat([frame.subarray(10, -2)], 64);
      const fields = Object.fromEntries(
        LAYOUTS[name].map(({ key, type, size, offset }) => [
          key,
          type === "text"
            ? payload.toString("latin1", offset, offset + size).split("\0")[0]
            : payload[`read${type}`](offset),
        ]),
      );
      onMessage(name, fields, { system: frame[5], component: frame[6] });
    }
  };
}
