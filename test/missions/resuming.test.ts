import { describe, expect, test } from "vitest";
import {
  CORNERS,
  flyThrough,
  GATES,
  groundCovered,
  hold,
  lapsOf,
  litLengthOf,
  MISSIONS,
  nearestTo,
  restart,
  restartOnHold,
  WING_CORNERS,
} from "../support/resuming.ts";
import { apart } from "../support/tracks.ts";

const BREAKS = { "a hold": hold(), "a restart": restart(), "a restart while on hold": restartOnHold() };
const TWO_BREAKS = Object.entries(BREAKS).slice(0, 2);

const uninterrupted = new Map();
function plain(name) {
  if (!uninterrupted.has(name)) uninterrupted.set(name, flyThrough(MISSIONS[name]));
  return uninterrupted.get(name);
}

/** Flies a mission that is interrupted after each share of its usual time, and holds it to ending well. */
function interrupted(name, interrupt, shares = [0.55]) {
  const flight = flyThrough(
    MISSIONS[name],
    shares.map((share) => [share * plain(name).seconds, interrupt]),
  );
  expect(flight.interrupted).toBe(shares.length);
  expect(flight.state).toMatchObject({ phase: "done", failures: [], shortfalls: [] });
  expect(flight.least).toBeGreaterThan(1.5);
  return flight;
}

/** The most metres over the ground that any vehicle flew more, or less, than it does with no interruption. */
const detourOf = (name, { tracks }) =>
  Math.max(...tracks.map((track, i) => Math.abs(groundCovered(track) - groundCovered(plain(name).tracks[i]))));

/** How far the furthest vehicle ends from a place where one ends with no interruption. */
const endErrorOf = (name, { tracks }) =>
  Math.max(...tracks.map((track) => Math.min(...plain(name).tracks.map((own) => apart(own.at(-1), track.at(-1))))));

describe.each(Object.entries(BREAKS))("after %s", (_, interrupt) => {
  // Going back to the first point would add 50 m or more.
  test.each(["formation", "formation with offsets", "tandem", "follow", "waypoints", "spline"])(
    "%s goes on from where it was, by way of every point",
    (name) => {
      const flight = interrupted(name, interrupt);
      expect(detourOf(name, flight)).toBeLessThan(15);
      expect(endErrorOf(name, flight)).toBeLessThan(0.2);
      for (const corner of CORNERS) expect(nearestTo(flight.tracks[0], corner)).toBeLessThan(4);
    },
  );

  test.each([
    ["orbit", 3],
    ["spiral", 2.5],
  ])("%s flies its laps once", (name, laps) => {
    const flight = interrupted(name, interrupt, [0.3, 0.3]);
    expect(lapsOf(flight.tracks[0]) - lapsOf(plain(name).tracks[0])).toBeCloseTo(0, 1);
    expect(lapsOf(flight.tracks[1].filter(([x, y]) => Math.hypot(x, y) > 4.9))).toBeCloseTo(laps, 0);
    expect(endErrorOf(name, flight)).toBeLessThan(0.2);
  });

  test("a drawing is painted whole, and no stroke twice", () => {
    const lit = ({ tracks }) => tracks.flat().filter((point) => point[3]);
    const length = ({ tracks }) => tracks.reduce((sum, track) => sum + litLengthOf(track), 0);
    const flight = interrupted("draw", interrupt, [0.4, 0.3]);
    expect(length(flight) / length(plain("draw"))).toBeLessThan(1.25);
    expect(Math.max(...lit(plain("draw")).map((point) => nearestTo(lit(flight), point)))).toBeLessThan(0.4);
    expect(Math.max(...lit(flight).map((point) => nearestTo(lit(plain("draw")), point)))).toBeLessThan(0.4);
  });
});

describe.each(TWO_BREAKS)("after %s", (_, interrupt) => {
  test.each([
    ["flock", 3],
    ["steer", 3],
    ["survey", 0.2],
    ["rendezvous", 0.2],
    ["goto", 0.2],
    ["takeoff", 0.2],
    ["land", 0.2],
    ["home", 0.2],
  ])("%s flies no further, and ends where it would have", (name, within) => {
    const flight = interrupted(name, interrupt);
    expect(detourOf(name, flight)).toBeLessThan(12);
    expect(endErrorOf(name, flight)).toBeLessThan(within);
  });

  test("a survey leaves no part of a lane out", () => {
    const { tracks } = interrupted("survey", interrupt, [0.35]);
    const lanes = [12.5, 17.5, 22.5, 27.5].flatMap((y) => Array.from({ length: 61 }, (_, x) => [x, y, 10]));
    expect(Math.max(...lanes.map((point) => nearestTo(tracks.flat(), point)))).toBeLessThan(1);
  });

  test("a waypoint is not left out because the leg after it was ordered", () => {
    const { tracks } = interrupted("waypoints", interrupt, [0.2]);
    expect(nearestTo(tracks[0], CORNERS[0])).toBeLessThan(2.1);
  });

  test("a wait ends when it would have", () => {
    expect(interrupted("wait", interrupt).seconds).toBeCloseTo(plain("wait").seconds, 0);
  });

  test("racers take each gate once", () => {
    for (const track of interrupted("race", interrupt, [0.3]).tracks) {
      const isIn = (point, { center }) => apart(point, center) < 1;
      const visits = GATES.map((gate) => track.filter((at, k) => isIn(at, gate) && !isIn(track[k - 1], gate)).length);
      expect(visits).toEqual([1, 1, 1]);
      expect(nearestTo(track, [-5, 25, 10])).toBeLessThan(0.3);
    }
  });

  test.each(["fixed-wing formation", "fixed-wing waypoints"])(
    "%s does not go back to a point that it has passed",
    (name) => {
      const [track] = interrupted(name, interrupt).tracks;
      const later = track.slice(Math.round(5.5 * plain(name).seconds));
      expect(nearestTo(later, WING_CORNERS[0])).toBeGreaterThan(nearestTo([later[0]], WING_CORNERS[0]) - 100);
      for (const corner of WING_CORNERS)
        expect(nearestTo(track, corner)).toBeLessThan(nearestTo(plain(name).tracks[0], corner) + 20);
    },
  );

  test("fixed-wings fly the laps of an orbit once", () => {
    const onCircle = ([x, y]) => Math.abs(Math.hypot(x, y) - 100) < 0.5;
    for (const [i, track] of interrupted("fixed-wing orbit", interrupt).tracks.entries()) {
      const more = lapsOf(track, onCircle) - lapsOf(plain("fixed-wing orbit").tracks[i], onCircle);
      expect(more).toBeGreaterThan(-0.15);
      expect(more).toBeLessThan(0.5);
    }
  });

  test.each(["fixed-wing goto", "fixed-wing rendezvous"])("%s flies on to its goals", (name) => {
    const flight = interrupted(name, interrupt);
    expect(detourOf(name, flight)).toBeLessThan(300);
    expect(nearestTo(flight.tracks[0], [1500, -150, 80])).toBeLessThan(2);
  });
});

test.each(["formation", "tandem", "orbit", "steer", "spline", "draw", "race"])(
  "%s goes on when its vehicles have landed for want of a coordinator",
  (name) => {
    const flight = interrupted(name, restart(70));
    expect(Math.min(...flight.tracks[0].map(([, , z]) => z))).toBeLessThan(0.01);
    expect(detourOf(name, flight)).toBeLessThan(15);
    expect(endErrorOf(name, flight)).toBeLessThan(3);
  },
);

test.each(["waypoints", "spline"])("%s goes on from where it was after a hold of the one vehicle", (name) => {
  const flight = interrupted(name, hold(15, { vehicles: ["v0"] }), [0.2]);
  expect(detourOf(name, flight)).toBeLessThan(6);
  expect(nearestTo(flight.tracks[0], CORNERS[0])).toBeLessThan(2.3);
});

test("fixed-wings that circle across their orbit move off it, and then fly it", () => {
  const document = structuredClone(MISSIONS["fixed-wing orbit"]);
  for (const [i, vehicle] of document.vehicles.entries()) vehicle.position = [0, 200 * i - 100, 80];
  const { state, tracks } = flyThrough(document);
  expect(state).toMatchObject({ phase: "done", failures: [] });
  expect(lapsOf(tracks[0], ([x, y]) => Math.abs(Math.hypot(x, y) - 100) < 0.5)).toBeGreaterThan(2.9);
});

test("progress is small, and changes about once in two seconds at most", () => {
  for (const name of Object.keys(MISSIONS)) {
    const { marks, seconds } = plain(name);
    expect(Math.max(0, ...marks.map((mark) => mark?.length ?? 0)), name).toBeLessThan(2000);
    expect(marks.length / seconds, name).toBeLessThan(0.7);
  }
});

describe("a checkpoint of release 82956ec", () => {
  const storing = (progress) => restart(2, (checkpoint) => Object.assign(checkpoint, { progress }));

  test.each(["formation", "orbit", "steer", "draw", "fixed-wing formation"])(
    "starts %s again, having no progress",
    (name) => {
      expect(detourOf(name, interrupted(name, storing(undefined), [0.4]))).toBeGreaterThan(15);
    },
  );

  test("has the number of waypoints that are left", () => {
    expect(detourOf("waypoints", interrupted("waypoints", storing([2]), [0.4]))).toBeLessThan(3);
  });

  test("counts a spline as one waypoint", () => {
    const { tracks } = interrupted("spline", storing([1]), [0.1]);
    for (const corner of CORNERS) expect(nearestTo(tracks[0], corner)).toBeLessThan(2.3);
  });

  test("has the lanes of a survey that are left", () => {
    const lane = [
      [0, 40, 10],
      [60, 40, 10],
    ];
    const { tracks } = interrupted("survey", storing([lane]));
    expect(nearestTo(tracks.flat(), [30, 40, 10])).toBeLessThan(0.5);
  });
});
