import type { Scenario } from "../../loader/scenario.ts";
import { convertShows, readBundle } from "../../loader/scenario-bundle.ts";
import type { ScenarioLoader } from "../../loader/scenario-loader.ts";
import type { Zone } from "../../shared/api/commands.ts";
import type { FlightRecord } from "../../shared/api/records.ts";
import { messageOf } from "../../shared/input-error.ts";
import { listed } from "../../shared/listed.ts";
import { type Cancel, type Clock, repeat } from "../../shared/runtime/clock.ts";
import type { Show } from "../../shared/show/show.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { ShowFile } from "../../show/load-show.ts";
import type { Planner } from "../control/mission-runner.ts";
import type { Checkpoint, Coordinator, CoordinatorOptions, SpareStart } from "../coordinator.ts";
import type { StoredAccount } from "../fleet/stored-account.ts";
import type { GrantStore } from "../store/grant-store.ts";
import type { Lease } from "../store/lease.ts";
import type { Term } from "../store/term.ts";
import type { Jobs } from "./jobs.ts";
import type { Library } from "./library.ts";
import { Recorder } from "./recorder.ts";
import type { SimulatorControls } from "./simulator-controls.ts";
import { recordingRate } from "./telemetry-rates.ts";

/** What the journal keeps of the flight that is loaded. `zones` are those that it began with. */
export type StoredFlight = FlightRecord & {
  isManual: boolean;
  isSimulated: boolean;
  zones: Zone[];
  checkpoint?: Checkpoint;
  /** Where vehicles stood when a spare was taken in. What they are granted afterwards comes first. */
  parked?: SpareStart["parked"];
  /** Seconds by which a simulation's clock has been run ahead. */
  clockOffset?: number;
};

export type LaunchOptions = Pick<CoordinatorOptions, "scenario" | "isManual" | "backing"> &
  Pick<StoredFlight, "clockOffset">;

export interface Launched {
  coordinator: Coordinator;
  simulator?: SimulatorControls;
  stop(): void;
}

export interface FlightOptions {
  library: Library;
  jobs: Jobs;
  loader: ScenarioLoader;
  clock: Clock;
  /** Starts a coordinator, with simulated vehicles if it is to have them. */
  launch(order: LaunchOptions): Launched;
  /** Called with the seconds that a grant waited for the store. */
  onStored(seconds: number): void;
  /** Asked before each frame is recorded. */
  mayRecord(): boolean;
}

interface Leadership {
  lease: Lease;
  keeper: GrantStore;
  epoch: number;
}

/** A coordinator that is connected to the store, the worker threads and the recorder. */
export class LiveFlight {
  readonly coordinator: Coordinator;
  readonly simulator?: SimulatorControls;
  private readonly recorder: Recorder;
  private readonly stops: Cancel[];

  private constructor(
    readonly record: FlightRecord,
    { isManual, checkpoint, zones, clockOffset }: StoredFlight,
    scenario: Scenario,
    { lease, keeper, epoch, accounts }: Leadership & { accounts: Map<string, StoredAccount> },
    options: FlightOptions,
  ) {
    const { clock, launch, onStored } = options;
    const keep = (id: string, account: () => StoredAccount, then: () => void): void => {
      const asked = clock.now();
      keeper.keep(record.id, id, account, () => {
        then();
        onStored(clock.now() - asked);
      });
    };
    const planner = plannerFor(record, lease.term, options);
    const isStoreAway = (): boolean => lease.term.isStoreAway;
    const { coordinator, simulator, stop } = launch({
      clockOffset,
      scenario,
      isManual,
      backing: { epoch, checkpoint, accounts, planner, keep, isStoreAway },
    });
    this.coordinator = coordinator;
    this.simulator = simulator;
    this.recorder = new Recorder(lease.term, record.id, coordinator, options.mayRecord);
    this.stops = [
      stop,
      this.recorder.stop,
      repeat(simulator?.clock ?? clock, 1 / recordingRate(scenario.vehicles.length), () => void this.recorder.record()),
    ];
    for (const zone of checkpoint ? [] : zones) coordinator.carryOut({ type: "add-zone", ...zone });
  }

  /** Does all that needs the store, and returns what starts the flight. Until then, an earlier flight can be commanded. */
  static async prepare(
    stored: StoredFlight,
    scenario: Scenario,
    leadership: Leadership,
    options: FlightOptions,
  ): Promise<() => LiveFlight> {
    const { id, mission, name, loadedAt, spares, parked = [] } = stored;
    const { term } = leadership.lease;
    const record = await term.withRetries(() => options.library.put("flight", { id, mission, name, loadedAt, spares }));
    const granted = await leadership.keeper.claim(
      scenario.vehicles.map((vehicle) => vehicle.id),
      id,
    );
    term.signal.throwIfAborted();
    const accounts = new Map([...parked, ...granted]);
    return () => new LiveFlight(record, stored, scenario, { ...leadership, accounts }, options);
  }

  /** Stops at once, and resolves when the last of the recording is stored. */
  stop(): Promise<void> {
    const recorded = this.recorder.record();
    for (const stop of this.stops) stop();
    return recorded;
  }

  /** Why another mission cannot take the place of this one now, if it cannot. */
  objectionToReplacing({ vehicles }: Scenario): string | undefined {
    const { coordinator } = this;
    const { stage, show } = coordinator.flight();
    const fleet = coordinator.scenario.vehicles;
    const isMoving = ["countdown", "flying", "returning", "landing"].includes(stage) || (stage === "holding" && show);
    const isBusy = stage === "joining" ? coordinator.state.phase === "running" : isMoving;
    const isFleetGone = fleet.every((one) => coordinator.isDown(one) && coordinator.statusOf(one) === "lost");
    if (isBusy && !isFleetGone) return "A mission is under way. Let it finish, or bring the fleet down first.";
    const kept = new Set(vehicles.map(({ id }) => id));
    const left = fleet.filter(
      (one) => !kept.has(one.id) && !coordinator.isDown(one) && coordinator.statusOf(one) !== "absent",
    );
    if (left.length === 0) return undefined;
    return `${listed(left.map(({ id }) => id))} may be in the air, and this mission would know nothing of them. Land them first.`;
  }
}

/** A stored mission, with its shows opened in a worker thread. */
export async function openMission(mission: string, { library, jobs, loader }: FlightOptions): Promise<Scenario> {
  const open = (file: ShowFile): Promise<Show> =>
    jobs.start(`Open ${file.name}`, "flight", (run) => run("openShow", file)).result.then(reviveShow);
  return readBundle(loader, await convertShows(await library.bundleOf(mission), open), (show) => show);
}

function plannerFor({ mission, spares }: FlightRecord, term: Term, { library, jobs }: FlightOptions): Planner {
  return (step, question, done) => {
    let isWanted = true;
    const job = jobs.start(`Plan step ${step + 1}`, "flight", async (run) => {
      const bundle = await term.withRetries(() => library.bundleOf(mission));
      return run("planStep", { bundle: { ...bundle, spares }, step, question });
    });
    const answered = job.result.then(
      (answer) => ({ answer }),
      (error) => ({ error: messageOf(error) }),
    );
    answered.then((result) => isWanted && done(result));
    return () => {
      isWanted = false;
      job.cancel();
    };
  };
}

/** Restores a show's `Trajectory` instances, which lose their prototypes on the way from a worker thread. */
const reviveShow = (show: Show): Show => ({
  ...show,
  drones: show.drones.map(({ trajectory: { times, coefficients, degree, tail }, ...drone }) => ({
    ...drone,
    trajectory: new Trajectory(times, coefficients, degree, tail),
  })),
});
