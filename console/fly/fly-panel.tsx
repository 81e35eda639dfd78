import type { JSX } from "preact";
import { useAppStore } from "../store/app-store.ts";
import { AirspaceSection, SimulationSection } from "./airspace.tsx";
import { FlightSection } from "./flight-section.tsx";
import { MissionList } from "./mission-list.tsx";
import { SteerSection } from "./steering.tsx";

export function FlyPanel(): JSX.Element {
  const { session } = useAppStore();
  const hasFlight = session.flightId.value !== undefined;
  if (!session.isOperator.value) return <FlightSection />;
  return (
    <>
      <FlightSection />
      <SteerSection />
      {hasFlight && session.simulation.value && <SimulationSection />}
      {hasFlight && <AirspaceSection />}
      <MissionList />
    </>
  );
}
