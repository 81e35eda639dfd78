import type { AppStore } from "../store/app-store.ts";

/** The confirmation text of each order, for the whole fleet and for one vehicle. */
const ORDERS = {
  resume: { verb: "Resume", toAll: "The fleet moves again.", toOne: "It moves again, or lands if it has left a show." },
  home: {
    verb: "Return home",
    toAll: "This ends the mission. Each vehicle flies to its start, and lands.",
    toOne: "It leaves the mission, flies to its start, and lands.",
  },
  land: {
    verb: "Land",
    toAll:
      "This ends the mission. Each vehicle lands on the nearest free ground, so see that nobody is under the fleet.",
    toOne: "It leaves the mission, and lands on the nearest free ground.",
  },
};

const only = (vehicle: string | undefined): { vehicles?: string[] } =>
  vehicle === undefined ? {} : { vehicles: [vehicle] };

/** Holding is always safe, so it asks for no confirmation. */
export async function hold(app: AppStore, vehicle?: string): Promise<void> {
  app.prompts.dismiss();
  await app.command({ type: "hold", ...only(vehicle) }, "Sending hold");
}

/** Without a `vehicle`, for the whole fleet. */
export async function order(app: AppStore, type: keyof typeof ORDERS, vehicle?: string): Promise<void> {
  const { verb, toAll, toOne } = ORDERS[type];
  const question = {
    title: `${verb}: ${vehicle ?? "the whole fleet"}?`,
    text: vehicle === undefined ? toAll : toOne,
    verb,
    isDangerous: type !== "resume",
  };
  if (await app.prompts.ask(question)) await app.command({ type, ...only(vehicle) }, `Sending ${type}`);
}

export async function stopMotors(app: AppStore, vehicle?: string): Promise<void> {
  const command = { type: "stop-motors", ...only(vehicle) } as const;
  const question = {
    title: `Stop the motors of ${vehicle ?? "EVERY vehicle"}?`,
    text: `${vehicle === undefined ? "They fall" : "It falls"} at once, on whatever is below. This cannot be undone.`,
    verb: "Stop motors",
    isDangerous: true,
  };
  if (!(await app.prompts.ask(question))) return;
  const { confirmation } = (await app.command(command)) ?? {};
  if (confirmation) await app.command({ ...command, confirmation });
}
