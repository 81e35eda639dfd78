import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Overlays } from "../../shared/api/scene.ts";
import { atHeight, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Snapshot } from "../link/snapshot.ts";
import { usePolled } from "../link/use-polled.ts";
import { Lines, Signs, useViewer, VehicleSigns } from "../stage/drawn.tsx";
import { useAppStore } from "../store/app-store.ts";
import { PALETTE } from "../viewer/palette.ts";

const POLL_INTERVAL = 0.5;
/** More routes than this would only hide the fleet, so the picked vehicle's is the only one that is drawn. */
const MAX_ROUTES = 300;
/** The Voronoi graph is drawn at a height that is a multiple of this, so that it is seldom requested again. */
const GRAPH_STEP = 5;
const NO_SLOTS: Overlays["slots"] = [];

function Routes({
  snapshot: { mission },
  slots,
  picked,
}: {
  snapshot: Snapshot;
  slots: Overlays["slots"];
  picked?: number;
}): JSX.Element {
  const viewer = useViewer();
  const isFew = mission.vehicles.length <= MAX_ROUTES;
  const { lines, goals } = useMemo(() => {
    const following = new Set(slots.map(({ vehicle }) => vehicle));
    const shown = (isFew ? [...mission.vehicles.keys()] : [picked ?? []].flat()).filter((i) => !following.has(i));
    const underWay = shown
      .map((i) => mission.vehicles[i])
      .filter((one) => one?.status === "flying" || one?.status === "waiting");
    // A route that leads elsewhere than the goal is left over from an earlier step.
    const lines = underWay.flatMap(({ route, goal }) =>
      route && String(route.points.at(-1)) === String(goal) ? [route.points] : [],
    );
    const goals = underWay.flatMap(({ goal }) => (goal ? [goal] : []));
    const ahead = slots.map((slot) => slot.ahead);
    viewer.rig.include([...goals, ...lines.flat(), ...ahead.flat()]);
    return { lines: [...lines, ...ahead], goals };
  }, [mission.vehicles, slots, picked]);
  return (
    <>
      <Lines lines={lines} color={PALETTE.route} width={1.3} opacity={0.45} />
      <Signs points={goals} shape="square" color={PALETTE.route} size={10} />
    </>
  );
}

function Reservations({ held }: { held: NonNullable<Overlays["reservations"]> }): JSX.Element {
  const [flights, landings, ends] = useMemo(() => {
    const [flights, landings] = [false, true].map((kind) =>
      held.flatMap(({ isLanding, points }) => (isLanding === kind ? [points] : [])),
    );
    return [flights, landings, flights.map((points) => points[points.length - 1])] as const;
  }, [held]);
  return (
    <>
      <Lines lines={flights} color={PALETTE.reservation} width={6} opacity={0.3} />
      <Lines lines={landings} color={PALETTE.reservation} width={1.3} opacity={0.7} dash={0.8} />
      <Signs points={ends} shape="ring" color={PALETTE.reservation} size={13} />
    </>
  );
}

function VoronoiGraph({
  snapshot: { frame, scene },
  picked = 0,
}: {
  snapshot: Snapshot;
  picked?: number;
}): JSX.Element {
  const { session } = useAppStore();
  const height = GRAPH_STEP * Math.max(1, Math.round(frame.positions[3 * picked + 2] / GRAPH_STEP));
  const key = `${scene.flight} ${session.scene.value?.features.length} ${height}`;
  const edges = usePolled(session, key, () => session.api.voronoi(height));
  const lines = useMemo(() => edges?.map((edge): Vec3[] => edge.map((end) => atHeight(end, height))) ?? [], [edges]);
  if (edges?.length === 0)
    return <p class="layer-note">No Voronoi graph at {height} m: there is a grid map, or nothing to go round.</p>;
  return <Lines lines={lines} color={PALETTE.voronoi} width={1.2} opacity={0.8} />;
}

/** All that is drawn over a live flight. Reservations and sightings are the picked vehicle's, if there is one. */
export function LiveLayers(): JSX.Element | null {
  const { session, tools, views } = useAppStore();
  const snapshot = session.snapshot.value;
  const picked = views.fly.picked.value.at(0);
  const { routes, slots: showsSlots, voronoi, reservations, seen } = tools.layers;
  const vehicle = snapshot?.scene.vehicles[picked ?? -1]?.id;
  const isAsked = Boolean(reservations.value || seen.value);
  const query = {
    reservations: String(reservations.value),
    seen: String(seen.value),
    ...(isAsked && vehicle && { vehicle }),
  };
  const key = snapshot && snapshot.scene.flight + JSON.stringify(query);
  const overlays = usePolled(session, key, () => session.api.overlays(query), POLL_INTERVAL);
  const slots = overlays?.slots ?? NO_SLOTS;
  if (!snapshot) return null;
  const isPlain = views.fly.camera.value !== "audience" && !session.flight.value?.show;
  return (
    <>
      {routes.value && isPlain && <Routes snapshot={snapshot} slots={slots} picked={picked} />}
      {showsSlots.value && isPlain && (
        <Signs
          points={slots.map(({ position }) => position)}
          velocities={slots.map(({ velocity }) => velocity)}
          time={overlays?.time}
          shape="diamond"
          color={PALETTE.slot}
          size={14}
        />
      )}
      {voronoi.value && <VoronoiGraph snapshot={snapshot} picked={picked} />}
      {overlays?.reservations && <Reservations held={overlays.reservations} />}
      {overlays?.seen && <Signs points={overlays.seen} shape="square" color={PALETTE.seen} size={5} isFilled />}
      {overlays?.seen?.length === 0 && <p class="layer-note lower">No scanner has reported anything.</p>}
      <VehicleSigns
        vehicles={() => snapshot.troubled}
        shape="triangle"
        color={PALETTE.trouble}
        size={snapshot.troubled.length > 30 ? 14 : 46}
      />
    </>
  );
}
