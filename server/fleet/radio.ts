import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Change, Instruction, Notice } from "../../shared/protocol/messages.ts";
import type { Contact } from "./contact.ts";

/** What the senders of changes and notices need of the `FleetLink` that owns them. */
export interface Radio {
  readonly epoch: number;
  readonly isAuthorised: true | undefined;
  readonly isSuperseded: boolean;
  contactOf(vehicle: Vehicle): Readonly<Contact>;
  isHeard(vehicle: Vehicle): boolean;
  latencyOf(vehicles: Vehicle[]): number;
  isBehind(latency: number): boolean;
  broadcast(message: Change | Notice): void;
  tell(vehicle: Vehicle, message: Change | Notice): void;
  order(vehicle: Vehicle, instruction: Instruction): number;
  cancelOrder(vehicle: Vehicle): void;
}
