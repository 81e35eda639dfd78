// The test autopilot's parameters, and MAVLink's protocol for them.

/** MAV_PARAM_TYPE. */
const [INT8, INT16, INT32, FLOAT] = [2, 4, 6, 9];

/** ArduCopter 4.6 as its simulator starts, which has its own MOT_THST_HOVER and FENCE_RADIUS. Many are in centimetres. */
const ARDUCOPTER = {
  GUID_TIMEOUT: [FLOAT, 3],
  GUID_OPTIONS: [INT32, 0],
  WPNAV_SPEED: [FLOAT, 1000],
  WPNAV_SPEED_UP: [FLOAT, 250],
  WPNAV_SPEED_DN: [FLOAT, 150],
  WPNAV_ACCEL: [FLOAT, 250],
  WPNAV_ACCEL_Z: [FLOAT, 100],
  PSC_JERK_XY: [FLOAT, 5],
  PSC_JERK_Z: [FLOAT, 5],
  ANGLE_MAX: [INT16, 3000],
  PSC_ANGLE_MAX: [FLOAT, 0],
  TKOFF_SLEW_TIME: [FLOAT, 2],
  MOT_SPOOL_TIME: [FLOAT, 0.5],
  MOT_THST_HOVER: [FLOAT, 0.39],
  DISARM_DELAY: [INT8, 10],
  LAND_SPEED: [INT16, 50],
  RTL_ALT: [INT32, 1500],
  FENCE_ENABLE: [INT8, 0],
  FENCE_TYPE: [INT8, 7],
  FENCE_ACTION: [INT8, 1],
  FENCE_RADIUS: [FLOAT, 150],
  FENCE_ALT_MAX: [FLOAT, 100],
  FENCE_MARGIN: [FLOAT, 2],
  FENCE_TOTAL: [INT8, 0],
  FS_EKF_ACTION: [INT8, 1],
  FS_EKF_THRESH: [FLOAT, 0.8],
  FS_GCS_ENABLE: [INT8, 0],
  FS_THR_ENABLE: [INT8, 1],
  BATT_FS_LOW_ACT: [INT8, 0],
  BATT_FS_CRT_ACT: [INT8, 0],
};

/** PX4 on a multicopter. */
const PX4 = {
  COM_OF_LOSS_T: [FLOAT, 1],
  COM_OBL_RC_ACT: [INT32, 0],
  COM_FAIL_ACT_T: [FLOAT, 5],
  COM_DISARM_PRFLT: [FLOAT, 10],
  COM_SPOOLUP_TIME: [FLOAT, 1],
  MPC_TKO_RAMP_T: [FLOAT, 3],
  MPC_XY_VEL_MAX: [FLOAT, 12],
  MPC_Z_VEL_MAX_UP: [FLOAT, 3],
  MPC_Z_VEL_MAX_DN: [FLOAT, 1.5],
  MPC_TILTMAX_AIR: [FLOAT, 45],
  MPC_LAND_SPEED: [FLOAT, 0.7],
  GF_ACTION: [INT32, 2],
  GF_MAX_HOR_DIST: [FLOAT, 0],
  GF_MAX_VER_DIST: [FLOAT, 0],
  RTL_RETURN_ALT: [FLOAT, 30],
  COM_LOW_BAT_ACT: [INT32, 0],
  NAV_DLL_ACT: [INT32, 0],
};

const asFloat = new Float32Array(1);
const asBits = new Int32Array(asFloat.buffer);

export function bitsOf(float) {
  asFloat[0] = float;
  return asBits[0];
}

export function floatOf(bits) {
  asBits[0] = bits;
  return asFloat[0];
}

export const defaultParameters = (isPx4) =>
  Object.fromEntries(Object.entries(isPx4 ? PX4 : ARDUCOPTER).map(([name, [, value]]) => [name, value]));

/** Carries out a PARAM_REQUEST_READ or a PARAM_SET. Gives the fields of the PARAM_VALUE that answers it, if one does. */
export function answerParameter({ isPx4, parameters, locked }, { param_id, param_index, param_bits, param_type }) {
  const names = Object.keys(parameters);
  const name = param_index >= 0 ? names[param_index] : param_id;
  if (!names.includes(name)) return undefined;
  const [type] = (isPx4 ? PX4 : ARDUCOPTER)[name] ?? [FLOAT];
  // ArduPilot casts an integer to a float, and ignores the type that it is told. PX4 copies the bytes.
  const isBytewise = isPx4 && type !== FLOAT;
  if (param_bits !== undefined) {
    const value = isBytewise ? param_bits : floatOf(param_bits);
    if (isPx4 ? param_type !== type : !Number.isFinite(value)) return undefined;
    if (!locked.has(name)) parameters[name] = type === FLOAT ? value : Math.trunc(value);
  }
  return {
    param_id: name,
    param_bits: isBytewise ? parameters[name] : bitsOf(parameters[name]),
    param_type: type,
    param_count: names.length,
    param_index: names.indexOf(name),
  };
}
