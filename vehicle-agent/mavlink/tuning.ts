import { listed } from "../../shared/listed.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import type { Behaviour, Dialect, Need } from "./dialect.ts";
import type { MavlinkLink } from "./link.ts";
import { Parameters } from "./parameters.ts";

/** Gives an autopilot the parameters that a safe flight needs, and puts the old values back afterwards. */
export class Tuning {
  readonly parameters: Parameters;
  behaviour: Behaviour;
  /** Why the vehicle may not fly on the parameters that it has. */
  fault? = "its parameters are being read";
  /** What has been set, and what is left to the autopilot. */
  notes: string[] = [];
  private needs: Need[];
  private readonly originals = new Map<string, number>();
  private isRestoring = false;

  constructor(
    link: MavlinkLink,
    clock: Clock,
    private readonly dialect: Dialect,
    limits: Envelope,
  ) {
    this.needs = dialect.needs(limits);
    const names = [...this.needs.map(({ name }) => name), ...dialect.parameters];
    this.parameters = new Parameters(link, clock, names, dialect.packsIntegers);
    this.behaviour = dialect.behaviour((_name, otherwise) => otherwise);
  }

  /** Each parameter that differs from what it was, with both values. */
  get changes(): string[] {
    return [...this.originals].flatMap(([name, was]) => {
      const value = this.parameters.get(name);
      return value === was ? [] : `${name} ${value} (was ${was})`;
    });
  }

  planFor(limits: Envelope): void {
    this.needs = this.dialect.needs(limits);
    this.assess(false);
  }

  restore(): void {
    this.isRestoring = true;
    for (const [name, was] of this.originals) this.parameters.set(name, was);
  }

  /** Nothing is set while the vehicle `isArmed`. */
  update(isArmed: boolean): void {
    if (this.parameters.update()) this.assess(!isArmed && !this.isRestoring);
  }

  private assess(maySet: boolean): void {
    const { parameters, originals } = this;
    if (!parameters.areRead) return;
    const faults = this.needs.flatMap(({ name, isMet, give, why, isOwnersChoice }) => {
      const value = parameters.get(name);
      if (value === undefined) return `it does not answer for ${name}, which must be ${give}: ${why}`;
      if (isMet(value)) return [];
      if (isOwnersChoice) return `${name} is ${value}, and must be ${give}: ${why}. Set it if that suits the airframe`;
      if (parameters.hasRefused(name)) return `${name} is ${value}, and cannot be set. Give it ${give}: ${why}`;
      if (maySet) {
        originals.set(name, originals.get(name) ?? value);
        parameters.set(name, give);
      }
      return `${name} is being set to ${give}`;
    });
    this.fault = faults.length > 0 ? faults.slice(0, 2).join("; ") : undefined;
    this.behaviour = this.dialect.behaviour((name, otherwise) => parameters.get(name) ?? otherwise);
    const { changes } = this;
    const { failsafes, unchecked } = this.behaviour;
    this.notes = [
      changes.length > 0 && `set for the flight: ${changes.join(", ")}`,
      failsafes.length > 0 && `its own failsafes may move it: ${listed(failsafes)}`,
      unchecked !== undefined && `not checked: ${unchecked}`,
    ].filter((note) => note !== false);
  }
}
