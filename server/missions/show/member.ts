import type { Casting, Part } from "../../../shared/show/part.ts";
import type { Multirotor } from "../../scenario/scenario.ts";
import type { Programme } from "./programme.ts";

/** What the proof of a cast gives for one vehicle, as plain data. */
export interface Billing {
  /** Its place in the scenario's list. */
  vehicle: number;
  casting: Casting;
  checksum: string;
}

/** A vehicle with a part that has been proved. The part is made when it is first needed, which spreads that work. */
export class Member {
  readonly casting: Casting;
  readonly checksum: string;
  private made?: Part;

  constructor(
    readonly vehicle: Multirotor,
    { casting, checksum }: Omit<Billing, "vehicle">,
    private readonly programme: Programme,
  ) {
    this.casting = casting;
    this.checksum = checksum;
  }

  get part(): Part {
    this.made ??= this.programme.partFor(this.casting);
    return this.made;
  }
}
