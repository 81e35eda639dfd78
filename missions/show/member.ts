import type { Multirotor } from "../../planning/airspace/vehicle.ts";
import type { Part, SlotAssignment } from "../../shared/show/part.ts";
import type { PreparedShow } from "../../show/prepared-show.ts";

/** What the proof of a cast gives for one vehicle, as plain data. */
export interface AssignedPart {
  /** Its place in the scenario's list. */
  vehicle: number;
  casting: SlotAssignment;
  checksum: string;
}

/** A vehicle with a part that has been proved. The part is made when it is first needed, which spreads that work. */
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
