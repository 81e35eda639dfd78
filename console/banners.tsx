import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { listed } from "../shared/listed.ts";
import { useAppStore } from "./store/app-store.ts";
import { Button } from "./widgets/fields.tsx";
import { counted } from "./widgets/format.ts";
import { Icon } from "./widgets/icon.tsx";

/** What an operator must not miss, under the top bar of every tab. */
export function Banners(): JSX.Element {
  const app = useAppStore();
  const stale = app.session.alarm.value;
  const { moving, autopilots } = app.session.flight.value ?? {};
  const motion = moving && `${counted(moving.length, "vehicle")} still moving`;
  const title = stale?.title ?? motion;
  useEffect(() => {
    document.title = title ? `⚠ ${title} · Volery` : "Volery";
  }, [title]);
  return (
    <>
      {autopilots?.real === 0 && autopilots.simulated.length > 0 && (
        <div class="banner all-simulated" role="note">
          <strong>Every vehicle that has joined is simulated</strong>
          <span>An agent flies a real autopilot only with --mavlink.</span>
        </div>
      )}
      {moving && (
        <div class="banner motion-alarm">
          <Icon name="warning" />
          <strong role="alert">
            {motion}: <bdi>{listed(moving)}</bdi>
          </strong>
          <span>Told to stay still. Clear the ground below, and have a pilot ready.</span>
          <Button onClick={() => app.findVehicles("moving")}>List them</Button>
        </div>
      )}
      {stale && (
        <div class="banner link-alarm">
          <Icon name="warning" />
          <strong role="alert">{stale.title}</strong>
          <span>{stale.detail}</span>
        </div>
      )}
    </>
  );
}
