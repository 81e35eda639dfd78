// The fields of each message that a test autopilot can stream.
import { radians } from "./autopilot-airframe.ts";
import { frame, ORIGIN } from "./sites.ts";

/** The flags that EKF_STATUS_REPORT and ESTIMATOR_STATUS share: attitude and height, then what needs GPS. */
const [WITHOUT_GPS, RELATIVE, ABSOLUTE, CONSTANT_POSITION] = [1 | 4 | 32, 2 | 8 | 256, 16 | 512, 128];

function estimatorFlags({ estimator }, glitch) {
  if (estimator.hasGivenUp) return WITHOUT_GPS | CONSTANT_POSITION;
  return WITHOUT_GPS | RELATIVE | (estimator.isDistrusted ? glitch : ABSOLUTE);
}

/** Innovations over their limits. Without GPS there are none, so these do not show its loss. */
const testRatio = ({ estimator }) => (estimator.isDistrusted ? 1.5 : 0.05);

function place(position) {
  const { lat, lon } = frame.toGlobal(position);
  return { lat: 1e7 * lat, lon: 1e7 * lon, alt: 1000 * (ORIGIN.alt + position[2]) };
}

function landedState({ isLanded, firmware }) {
  if (isLanded) return 1;
  return firmware.isLanding ? 4 : firmware.isTakingOff ? 3 : 2;
}

const COMMON = {
  HEARTBEAT: (craft) => ({
    type: craft.type,
    autopilot: craft.autopilot,
    base_mode: 1 | (craft.isArmed ? 128 : 0),
    custom_mode: craft.mode,
    system_status: craft.firmware.systemStatus,
    mavlink_version: 3,
  }),
  SYS_STATUS: ({ firmware, battery }) => ({ ...firmware.sensors, battery_remaining: battery }),
  BATTERY_STATUS: ({ battery }) => ({ battery_remaining: battery }),
  SYSTEM_TIME: ({ time }) => ({
    time_low: Math.floor(1e6 * time) % 2 ** 32,
    time_high: Math.floor((1e6 * time) / 2 ** 32),
  }),
  GPS_RAW_INT: ({ fixType, estimator }) => {
    if (fixType < 2) return { fix_type: fixType, eph: 9999, epv: 9999 };
    const accuracy = fixType === 6 ? 20 : 300;
    const quality = { eph: 121, epv: 200, satellites: 10, h_acc: accuracy, v_acc: accuracy };
    return { fix_type: fixType, ...place(estimator.position), ...quality };
  },
  EXTENDED_SYS_STATE: (craft) => ({ landed_state: landedState(craft) }),
  ATTITUDE: ({ heading }) => ({ yaw: radians(heading > 180 ? heading - 360 : heading) }),
  VFR_HUD: ({ heading, throttle, estimator: { position, velocity } }) => ({
    throttle,
    groundspeed: Math.hypot(velocity[0], velocity[1]),
    alt: ORIGIN.alt + position[2],
    climb: velocity[2],
    heading,
  }),
  LOCAL_POSITION_NED: (craft) => {
    const [[x, y, z], [vy, vx, up]] = [craft.local(), craft.estimator.velocity];
    return { x, y, z, vx, vy, vz: -up };
  },
  GLOBAL_POSITION_INT: ({ estimator, height, heading }) => {
    const [vy, vx, up] = estimator.velocity.map((value) => 100 * value);
    return { ...place(estimator.position), relative_alt: 1000 * height, vx, vy, vz: -up, hdg: 100 * heading };
  },
  HOME_POSITION: (craft) => {
    const [x, y, z] = craft.local(craft.home);
    return { ...place(craft.home), x, y, z, q: 1 };
  },
  GPS_GLOBAL_ORIGIN: ({ origin }) => ({
    lat: 1e7 * origin.lat,
    lon: 1e7 * origin.lon,
    alt: 1000 * (ORIGIN.alt + origin.height),
  }),
};

export const ARDUCOPTER_MESSAGES = {
  ...COMMON,
  EKF_STATUS_REPORT: (craft) => ({
    flags: estimatorFlags(craft, 1 << 15),
    velocity_variance: 0.05,
    pos_horiz_variance: testRatio(craft),
    pos_vert_variance: 0.05,
    compass_variance: 0.05,
  }),
  FENCE_STATUS: ({ firmware: { breach, breachCount }, bootedAt }) => ({
    breach_count: breachCount,
    // FENCE_BREACH_MAXALT is 2 and FENCE_BREACH_BOUNDARY 3.
    ...(breach && { breach_status: 1, breach_type: breach.type + 1, breach_time: 1000 * (breach.time - bootedAt) }),
  }),
};

export const PX4_MESSAGES = {
  ...COMMON,
  ESTIMATOR_STATUS: (craft) => ({
    // It also says that its position is constant while it rests on the ground.
    flags: estimatorFlags(craft, 1024) | (craft.isLanded ? CONSTANT_POSITION : 0),
    vel_ratio: 0.05,
    pos_horiz_ratio: testRatio(craft),
    pos_vert_ratio: 0.05,
    mag_ratio: 0.05,
    pos_horiz_accuracy: 0.1 + 0.05 * craft.estimator.secondsWithoutGps ** 2,
    pos_vert_accuracy: 0.2,
  }),
};
