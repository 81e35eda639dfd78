import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { FlightView } from "../../shared/api/flight-view.ts";
import type { Operations } from "./operations.ts";

/** Knows which agents fly a real autopilot, and which a simulated one. Only a real one joins with `needsAuthorisation`. */
export class AutopilotKinds {
  /** For each vehicle, the last run of its agent that joined as real. */
  private readonly realBoots = new Map<Vehicle, number | undefined>();
  private readonly noticed = new Set<Vehicle>();

  /** `onChange` is called when a vehicle that was real joins as simulated, or one that never was joins as real. */
  constructor(
    private readonly operations: Operations,
    private readonly onChange: (vehicle: Vehicle, kind: "real" | "simulated") => void,
  ) {}

  isReal(vehicle: Vehicle): boolean {
    const { boot } = this.operations.fleet.contactOf(vehicle);
    return boot !== undefined && this.realBoots.get(vehicle) === boot;
  }

  isSimulated(vehicle: Vehicle): boolean {
    return this.operations.fleet.contactOf(vehicle).boot !== undefined && !this.isReal(vehicle);
  }

  /** One of the vehicles that joined as real, and passes the test. */
  findReal(test: (vehicle: Vehicle) => boolean): Vehicle | undefined {
    for (const vehicle of this.realBoots.keys()) if (this.isReal(vehicle) && test(vehicle)) return vehicle;
    return undefined;
  }

  /** Whether it is out of the mission, and taking it back would make a mix that the scenario does not allow. */
  isOddOneOut(vehicle: Vehicle): boolean {
    const { vehicles, planner, log } = this.operations;
    const isIn = ({ index }: Vehicle): boolean => !log.state.vehicles[index].withdrawn;
    if (planner.rules.preflight.mixed || isIn(vehicle)) return false;
    if (this.isSimulated(vehicle)) return vehicle.profile !== undefined || this.findReal(isIn) !== undefined;
    return this.isReal(vehicle) && !this.findReal(isIn) && vehicles.some((one) => isIn(one) && this.isSimulated(one));
  }

  /** Leaves out the vehicles that `isPresent` fails. */
  view(isPresent: (vehicle: Vehicle) => boolean): FlightView["autopilots"] {
    const present = this.operations.vehicles.filter(isPresent);
    return {
      real: present.filter((vehicle) => this.isReal(vehicle)).length,
      simulated: present.filter((vehicle) => this.isSimulated(vehicle)).map(({ id }) => id),
    };
  }

  /** To be called before the vehicle is given its profile, which shows that an earlier coordinator knew it as real. */
  onRealAgent(vehicle: Vehicle): void {
    this.realBoots.set(vehicle, this.operations.fleet.contactOf(vehicle).boot);
    if (this.noticed.delete(vehicle) || !vehicle.profile) this.onChange(vehicle, "real");
  }

  /** Looks for vehicles that were real, and are now simulated. */
  update(): void {
    for (const vehicle of this.operations.fleet.watched) {
      if (!vehicle.profile || this.noticed.has(vehicle) || !this.isSimulated(vehicle)) continue;
      this.noticed.add(vehicle);
      this.onChange(vehicle, "simulated");
    }
  }
}
