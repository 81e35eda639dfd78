import type { Multirotor } from "../../planning/airspace/vehicle.ts";
import type { Part, SlotAssignment } from "../../shared/show/part.ts";
import type { PreparedShow } from "../../show/prepared-show.ts";

/** The result of proving a slot assignment for one vehicle, as plain data. */
export interface AssignedPart {
  /** The vehicle's index in the scenario. */
  vehicle: number;
  casting: SlotAssignment;
  checksum: string;
}

/** A show drone: a vehicle with a proved part. The part is built when it is first needed, which spreads that work. */
export class Member {
  readonly casting: SlotAssignment;
  readonly checksum: string;
  private made?: Part;

  constructor(
    readonly vehicle: Multirotor,
    { casting, checksum }: Omit<AssignedPart, "vehicle">,
    private readonly prepared: PreparedShow,
  ) {
    this.casting = casting;
    this.checksum = checksum;
  }

  get part(): Part {
    this.made ??= this.prepared.partFor(this.casting);
    return this.made;
  }
}
