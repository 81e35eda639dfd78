import { Type } from "typebox";
import {
  Count,
  Latitude,
  Longitude,
  NonNegative,
  Point2,
  Point3,
  Positive,
  Time,
  tagged,
  VehicleId,
} from "../schema.ts";
import { Effects } from "../show/effects.ts";
import type { Color } from "../show/lights.ts";
import { Checksum, Cue, SlotAssignment } from "../show/part.ts";
import { batchOf, Timeline } from "../show/timeline.ts";
import { WireTrajectory } from "../trajectory/codec.ts";
import { AutopilotProfile } from "../vehicle/autopilot-profile.ts";
import { NavigationFault } from "../vehicle/navigation-drift.ts";
import { FixedWingType, VehicleType } from "../vehicle/vehicle-type.ts";
import { Obstacle, Polygon } from "../world/obstacle.ts";

// docs/reference/protocol.md explains each field. Unknown fields are allowed, so that a version can grow.

/** Identifies the runs of the coordinator and of the agent that a message belongs to, by their start times. */
const session = { epoch: Time, boot: Time };

/** What an agent knows of its clock, in seconds. */
const ClockState = Type.Object({ error: Time, uncertainty: Time, correction: Time });

const Hello = Type.Object({ type: Type.Literal("hello"), boot: Time, time: Time });

const Performance = Type.Object({ casting: SlotAssignment, cue: Cue });

/** Set while the store may lack something that vehicles fly. Only the `spared` are sure to be as it has them. */
const Unstored = Type.Object({
  fleet: Type.Optional(Type.Enum(["hold", "home", "land"])),
  spared: Type.Array(VehicleId),
});

const noticeKeys = { number: Count, unstored: Type.Optional(Unstored) };
/** The notice that stands, so that no vehicle can know of a change and not of that. */
const notice = Type.Optional(Type.Object(noticeKeys));

/** The last change that the vehicle took. 0 if left out. */
const revision = Type.Optional(Count);

const Join = Type.Object({
  type: Type.Literal("join"),
  ...session,
  flying: Count,
  trajectory: Type.Optional(WireTrajectory),
  landing: Type.Optional(WireTrajectory),
  performance: Type.Optional(Performance),
  clock: Type.Optional(ClockState),
  needsAuthorisation: Type.Optional(Type.Boolean()),
  takesChanges: Type.Optional(Type.Boolean()),
  /** Set until a coordinator that admitted it has told this run of the agent whether the store is behind. */
  isFirst: Type.Optional(Type.Boolean()),
  unstored: Type.Optional(Unstored),
  profile: Type.Optional(AutopilotProfile),
});

/** A sighting is the centre of a square this many metres wide, in which something stands. */
export const SIGHTING_CELL = 1;
export const MAX_SIGHTINGS = 64;

/** Characters in each chunk of a show part, and the most missing chunks that a report names. */
export const CHUNK_LENGTH = 16_384;
export const MAX_MISSING = 16;

export const Fix = Type.Enum(["none", "2d", "3d", "rtk"]);

const Remark = Type.Optional(Type.String({ maxLength: 400 }));

/** Reported only by a real vehicle. */
const AutopilotStatus = Type.Object({
  name: Type.String({ maxLength: 40 }),
  armed: Type.Boolean(),
  piloted: Type.Boolean(),
  notice: Type.Number({ minimum: 0, maximum: 60 }),
  aborts: Count,
  reason: Remark,
  fault: Remark,
  unplaced: Type.Optional(Type.Boolean()),
  /** Set while `piloted`, if the autopilot's own failsafe is in control. */
  failsafe: Type.Optional(Type.Boolean()),
  /** The point over its home that the autopilot is returning through. */
  returnsTo: Type.Optional(Point3),
  profile: Type.Optional(AutopilotProfile),
  /** The altitude of the ground under it, above sea level, if it has an RTK fix. */
  altitude: Type.Optional(Type.Number()),
  /** Parameters that the agent has set, and what it could not check. */
  notes: Type.Optional(Type.Array(Type.String({ maxLength: 400 }), { maxItems: 8 })),
  /** When it was last outside its margin, or not under the agent's control. */
  strayedAt: Type.Optional(Time),
});

/** The latest onboard failsafe that the agent triggered. */
const OnboardFailsafe = Type.Object({ at: Time, reason: Type.String({ maxLength: 400 }), isOver: Type.Boolean() });

export const Reaction = Type.Enum(["warn", "hold", "home", "land", "stop-motors"]);
const Failsafes = Type.Object({ lowBattery: Reaction, fenceBreach: Reaction, lostNavigation: Reaction });

const Report = Type.Object({
  type: Type.Literal("report"),
  ...session,
  time: Time,
  position: Point3,
  velocity: Point3,
  flying: Count,
  decided: Count,
  revision,
  /** The last change that it has either taken or declined. */
  answered: Type.Optional(Count),
  /** The number of the notice, while that says `unstored`. */
  unstored: Type.Optional(Count),
  order: Count,
  battery: Type.Optional(Type.Number({ minimum: 0, maximum: 1 })),
  sightings: Type.Optional(Type.Array(Point2, { maxItems: MAX_SIGHTINGS })),
  deadEnd: Type.Optional(Type.Boolean()),
  light: Type.Optional(
    Type.Unsafe<Color>(Type.Array(Type.Number({ minimum: 0, maximum: 255 }), { minItems: 3, maxItems: 3 })),
  ),
  fix: Type.Optional(Fix),
  clock: Type.Optional(ClockState),
  motorsStopped: Type.Optional(Type.Boolean()),
  autopilot: Type.Optional(AutopilotStatus),
  /** `seconds` is how long it has flown with the fault. */
  navigation: Type.Optional(Type.Object({ fault: NavigationFault, seconds: NonNegative })),
  failsafe: Type.Optional(OnboardFailsafe),
  part: Type.Optional(Checksum),
  waysDown: Type.Optional(Checksum),
  upload: Type.Optional(Type.Object({ part: Checksum, missing: Type.Array(Count, { maxItems: MAX_MISSING }) })),
});

const Propose = Type.Object({
  type: Type.Literal("propose"),
  ...session,
  number: Count,
  flying: Count,
  revision,
  trajectory: WireTrajectory,
  completes: Count,
  /** The intervals in which it will fly knife-edge. */
  edges: Type.Optional(Type.Array(Type.Tuple([Time, Time]), { maxItems: 64 })),
});

const Perform = Type.Object({
  type: Type.Literal("perform"),
  ...session,
  number: Count,
  flying: Count,
  revision,
  completes: Count,
});

const Dodge = Type.Object({
  type: Type.Literal("dodge"),
  ...session,
  number: Count,
  revision,
  trajectory: WireTrajectory,
});

export const Uplink = tagged("type", [Hello, Join, Report, Propose, Perform, Dodge]);

const Fence = Type.Object({ polygons: Type.Array(Polygon), floor: NonNegative, ceiling: Type.Optional(Positive) });
const Blocker = Type.Object({ vehicle: VehicleId, distance: Positive, trajectory: WireTrajectory });

/** Changes up to this number were worked out for a flight that the vehicle no longer has, and it must decline them. */
const changes = Type.Optional(Count);

const Welcome = Type.Object({
  type: Type.Literal("welcome"),
  ...session,
  time: Time,
  echo: Time,
  vehicleType: VehicleType,
  clockError: NonNegative,
  reportInterval: Type.Number({ minimum: 0.01 }),
  landAfter: Positive,
  expected: WireTrajectory,
  changes,
  fence: Fence,
  failsafes: Type.Optional(Failsafes),
  notice,
  origin: Type.Optional(Type.Object({ lat: Latitude, lon: Longitude, alt: Type.Optional(Type.Number()) })),
});

const Rejection = Type.Object({
  type: Type.Literal("rejection"),
  boot: Time,
  reason: Type.Enum(["unknown-vehicle", "id-in-use", "out-of-place", "unknown-show"]),
});

const Speed = Type.Number({ minimum: 1e-3 });
const Leg = Type.Object({ start: Time, to: Point3, speed: Speed, verticalSpeed: Type.Optional(Speed) });
const MAX_WAYPOINTS = 1000;

const Instruction = tagged("kind", [
  Type.Object({ kind: Type.Literal("none"), standBy: Type.Optional(Checksum) }),
  Type.Object({ kind: Type.Literal("stop-motors"), before: Type.Optional(Time) }),
  Type.Object({ kind: Type.Literal("legs"), legs: Type.Array(Leg, { minItems: 1, maxItems: MAX_WAYPOINTS }) }),
  Type.Object({
    kind: Type.Literal("target"),
    trajectory: WireTrajectory,
    horizon: Type.Number({ minimum: 1, maximum: 3600 }),
    final: Type.Boolean(),
  }),
  Type.Object({ kind: Type.Literal("goal"), to: Point3, obstacles: Type.Array(Obstacle) }),
  Type.Object({ kind: Type.Literal("show"), cue: Cue, switchAt: Time }),
  Type.Object({ kind: Type.Literal("trajectory"), trajectory: WireTrajectory, effects: Type.Optional(Effects) }),
  Type.Object({
    kind: Type.Literal("wing-route"),
    start: Time,
    waypoints: Type.Array(Point2, { minItems: 1, maxItems: MAX_WAYPOINTS }),
    speed: Speed,
    turnRadius: Type.Number({ minimum: 1e-3, maximum: 1e7 }),
    turns: FixedWingType.properties.turns,
    climbs: Type.Array(Type.Object({ start: Time, altitude: NonNegative }), { maxItems: MAX_WAYPOINTS }),
    loiter: Type.Enum(["left", "right"]),
  }),
]);

const Order = Type.Object({
  type: Type.Literal("order"),
  ...session,
  number: Count,
  instruction: Instruction,
  notice,
  authorised: Type.Optional(Type.Boolean()),
});

const Grant = Type.Object({
  type: Type.Literal("grant"),
  ...session,
  number: Count,
  landing: Type.Optional(WireTrajectory),
  nearby: Type.Optional(Type.Array(Blocker)),
  changes,
  notice,
});

const Refusal = Type.Object({
  type: Type.Literal("refusal"),
  ...session,
  number: Count,
  reason: Type.Enum(["not-ready", "late", "unflyable", "fence", "obstacle", "traffic"]),
  time: Time,
  blockers: Type.Array(Blocker),
  obstacles: Type.Optional(Type.Array(Obstacle)),
});

const Alert = Type.Object({
  type: Type.Literal("alert"),
  ...session,
  blockers: Type.Array(Blocker),
  obstacles: Type.Optional(Type.Array(Obstacle)),
});

const Chunk = Type.Object({
  type: Type.Literal("chunk"),
  ...session,
  part: Checksum,
  /** Set if the text is the ways down that go with a part. */
  isWaysDown: Type.Optional(Type.Boolean()),
  index: Count,
  count: Type.Integer({ minimum: 1, maximum: 10_000 }),
  text: Type.String({ maxLength: CHUNK_LENGTH }),
});

const TimeCheck = Type.Object({ type: Type.Literal("time"), ...session, time: Time, echo: Time, notice });

/** A message that is broadcast has no `boot`. */
const toAny = { epoch: Time, boot: Type.Optional(Time) };

const WayDownKind = Type.Enum(["land", "home"]);

const Change = Type.Object({
  type: Type.Literal("change"),
  ...toAny,
  number: Count,
  at: Time,
  except: Type.Optional(Type.Array(VehicleId)),
  ramp: Type.Optional(Timeline.properties.ramp),
  timeline: Type.Optional(Timeline),
  wayDown: Type.Optional(Type.Object({ plan: Checksum, exit: Count, time: Time, kind: WayDownKind })),
  ownWay: Type.Optional(Type.Object({ kind: WayDownKind, from: Point3, ways: Type.String() })),
  notice,
  wayOut: Type.Optional(WireTrajectory),
  authorised: Type.Optional(Type.Boolean()),
});

const Notice = Type.Object({ type: Type.Literal("notice"), ...toAny, ...noticeKeys });

const RollCall = Type.Object({ type: Type.Literal("roll-call"), ...toAny });

export const Downlink = tagged("type", [
  Welcome,
  Rejection,
  Order,
  Grant,
  Refusal,
  Alert,
  Chunk,
  TimeCheck,
  Change,
  Notice,
  RollCall,
]);

export type Uplink = Type.Static<typeof Uplink>;
export type Hello = Type.Static<typeof Hello>;
export type Join = Type.Static<typeof Join>;
export type Report = Type.Static<typeof Report>;
export type Propose = Type.Static<typeof Propose>;
export type Perform = Type.Static<typeof Perform>;
export type Performance = Type.Static<typeof Performance>;
/** A flight that was proved in advance to be clear of all others in its `batch`. The ledger reads only `batch`. */
export type Preproved = Performance & { batch: string };
export type ClockState = Type.Static<typeof ClockState>;
export type AutopilotStatus = Type.Static<typeof AutopilotStatus>;
export type Reaction = Type.Static<typeof Reaction>;
export type Failsafes = Type.Static<typeof Failsafes>;
export type Fix = Type.Static<typeof Fix>;
export type Chunk = Type.Static<typeof Chunk>;
export type Change = Type.Static<typeof Change>;
export type Notice = Type.Static<typeof Notice>;
export type RollCall = Type.Static<typeof RollCall>;
export type Unstored = Type.Static<typeof Unstored>;
export type Downlink = Type.Static<typeof Downlink>;
export type Welcome = Type.Static<typeof Welcome>;
export type Rejection = Type.Static<typeof Rejection>;
export type Instruction = Type.Static<typeof Instruction>;
export type Order = Type.Static<typeof Order>;
export type Grant = Type.Static<typeof Grant>;
export type Refusal = Type.Static<typeof Refusal>;
export type Dodge = Type.Static<typeof Dodge>;
export type Fence = Type.Static<typeof Fence>;
export type Blocker = Type.Static<typeof Blocker>;
export type Alert = Type.Static<typeof Alert>;

export const preprovedAs = ({ cue, casting }: Performance): Preproved => ({
  cue,
  casting,
  batch: batchOf(cue.timeline),
});

/** These go only to an agent that has joined. They carry the notice if the sender's ledger is complete. */
export const mayVouch = (message: Downlink): message is Extract<Downlink, { type: "order" | "grant" | "time" }> =>
  message.type === "order" || message.type === "grant" || message.type === "time";
