// Measures a flight by where its copters truly were.
import { COLUMN, phaseOf } from "../support/flight-phases.ts";
import { apart } from "../support/tracks.ts";
import { RESTING } from "./sitl.ts";

export const SEPARATION = 1.5;
/** Metres a second of descent past which a touchdown is a ground strike. */
export const GROUND_STRIKE = 1;
/** What a real multirotor gets if its scenario states no `trackingError`. */
const REAL_TRACKING_ERROR = 1;

const apartOnMap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const worstOf = (items, measure) =>
  items.reduce((worst, item) => (!worst || measure(item) > measure(worst) ? item : worst), undefined);

export function marginOf({ scenario, commitments }, id) {
  const { vehicleType, clockError } = commitments[id].welcome;
  const { speed, climb, descent } = vehicleType.statedLimits ?? vehicleType.limits;
  const { type = "multirotor" } = scenario.vehicles.find((vehicle) => vehicle.id === id);
  const trackingError = scenario.vehicleTypes?.[type]?.trackingError ?? REAL_TRACKING_ERROR;
  return trackingError + clockError * Math.hypot(speed, Math.max(climb, descent));
}

/** The true position and velocity at a time, or undefined outside the track. */
export function truthAt(track, time) {
  let [low, high] = [0, track.length - 1];
  if (!(time >= track[low].time && time <= track[high].time)) return undefined;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (track[middle].time <= time) low = middle;
    else high = middle;
  }
  const share = (time - track[low].time) / (track[high].time - track[low].time || 1);
  const between = (key) => track[low][key].map((value, axis) => value + share * (track[high][key][axis] - value));
  return { position: between("position"), velocity: between("velocity") };
}

/** From where a vehicle is said to be to where it is. In its pad's column, the pad's height is let off, and no more. */
function offsetFrom(said, truth, pad) {
  const [x, y, z] = truth.map((value, axis) => value - said[axis]);
  const isInColumn = Math.min(said[2], truth[2] - pad[2]) < COLUMN.height && apartOnMap(said, pad) < COLUMN.radius;
  const allowed = isInColumn ? Math.min(Math.max(z, Math.min(0, pad[2])), Math.max(0, pad[2])) : 0;
  return [x, y, z - allowed];
}

/** Each sample of the truth since the vehicle joined, beside the trajectory that it was committed to. */
export function errorsOf({ tracks, commitments, copters }, id) {
  return tracks[id].flatMap((sample) => {
    const planned = commitments[id].at(sample.time);
    if (!planned) return [];
    const offset = offsetFrom(planned.position, sample.position, copters[id].pad);
    return { ...sample, id, planned, offset, error: Math.hypot(...offset), phase: phaseOf(planned) };
  });
}

function closestPair(tracks) {
  const ids = Object.keys(tracks);
  let closest = { distance: Infinity };
  for (const [i, a] of ids.entries()) {
    for (const b of ids.slice(i + 1)) {
      for (const { time, position } of tracks[a]) {
        const other = truthAt(tracks[b], time);
        const distance = other ? apart(position, other.position) : Infinity;
        if (distance < closest.distance) closest = { distance, time, ids: [a, b] };
      }
    }
  }
  return closest;
}

/**
 * The speed of descent at each contact with the ground, as the simulator announces it. Failing that, the speed just
 * above the ground, which is higher: SIM_STATE is too smooth to show the moment of contact.
 */
function touchdownsOf({ log, samples }) {
  const announced = [...log.matchAll(/SIM Hit ground at (\S+) m\/s/g)].map(([, speed]) => Number(speed));
  if (announced.length > 0) return announced;
  return samples.flatMap(({ height, velocity }, k) =>
    height < RESTING && samples[k - 1]?.height >= RESTING ? -velocity[2] : [],
  );
}

/** How far each copter that flew and is down stands from where it last meant to land. */
function landingOffsetsOf(errors) {
  const last = errors.at(-1);
  const descent = errors.findLast(({ phase, planned }) => phase === "landing" && planned.source !== "dodge");
  return descent && last.height < RESTING ? [apartOnMap(last.position, descent.planned.position)] : [];
}

/** How far each row of tracks.csv is from the truth. */
function reportErrorsOf({ reportedTracks, startsAt, tracks, copters }, id) {
  return (reportedTracks?.get(id) ?? []).flatMap(([x, y, z, elapsed]) => {
    const time = startsAt + elapsed;
    const truth = truthAt(tracks[id], time);
    return truth ? { id, time, error: Math.hypot(...offsetFrom([x, y, z], truth.position, copters[id].pad)) } : [];
  });
}

/** What the server said that could not be so, with a copter in the air. */
function falseClaimsOf({ claims }) {
  const found = claims.flatMap(({ stage, phase, statuses, aloft }) =>
    aloft.flatMap((id) => [
      ...(statuses[id].includes("grounded") ? [`${id} is grounded`] : []),
      ...(phase === "done" ? [`the mission is done with ${id} in the air`] : []),
      ...(stage === "over" ? [`the stage is over with ${id} in the air`] : []),
    ]),
  );
  return [...new Set(found)];
}

/** The most that a simulator fell behind real time within a second. A starved one lags its plan through no fault of ours. */
const stallOf = (track) =>
  track.reduce((worst, { time, uptime }, k) => {
    const before = track[Math.max(0, k - 25)];
    return Math.max(worst, time - before.time - (uptime - before.uptime));
  }, 0);

export function judge(flight) {
  const ids = Object.keys(flight.tracks);
  const errors = ids.map((id) => errorsOf(flight, id));
  const margins = Object.fromEntries(ids.map((id) => [id, marginOf(flight, id)]));
  const worstAgainstMargin = (items) => {
    const worst = worstOf(items, ({ id, error }) => error - margins[id]);
    return worst && { ...worst, margin: margins[worst.id] };
  };
  return {
    closest: closestPair(flight.tracks),
    tracking: worstAgainstMargin(errors.flat()),
    reported: worstAgainstMargin(ids.flatMap((id) => reportErrorsOf(flight, id))),
    landingOffset: worstOf(errors.flatMap(landingOffsetsOf), Number),
    touchdown: worstOf(flight.fleet.flatMap(touchdownsOf), Number),
    falseClaims: falseClaimsOf(flight),
    stall: Math.max(...errors.map(stallOf)),
  };
}

export const figure = (value, unit = "m") => (Number.isFinite(value) ? `${value.toFixed(2)} ${unit}` : "none");

export function describeFigures({ figures, report, commitments, startsAt }) {
  const { closest, tracking, reported, landingOffset, touchdown, stall } = figures;
  const when = ({ time }) => `at ${(time - startsAt).toFixed(1)} s`;
  return [
    closest.ids
      ? `closest pair ${figure(closest.distance)} (${closest.ids.join(" and ")} ${when(closest)})`
      : "one copter",
    `worst error ${figure(tracking.error)} of ${figure(tracking.margin)} (${tracking.id} ${tracking.phase} ${when(tracking)})`,
    `dodges ${Object.values(commitments).reduce((sum, { dodges }) => sum + dodges, 0)}`,
    `landing offset ${figure(landingOffset)}`,
    `fastest touchdown ${figure(touchdown, "m/s")}`,
    report
      ? `report ${report.ok ? "passes" : "does not pass"}, its closest pair ${figure(report.minSeparation.distance)}`
      : "no report",
    ...(reported ? [`report off the truth by ${figure(reported.error)} (${reported.id} ${when(reported)})`] : []),
    `simulator stall ${figure(stall, "s")}`,
  ];
}

/** What a report says in its own words. Its list of decisions is only a copy of the server's. */
export const findingsOf = ({ problems, warnings }) => [...problems, ...warnings].join("\n");
