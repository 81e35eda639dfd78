/** The column over a pad, in metres. In it, heights may count from the pad and not from the origin. */
export const COLUMN = { height: 3, radius: 1 };

export const speedOf = ({ velocity }) => Math.hypot(...velocity);
export const groundSpeedOf = ({ velocity: [east, north] }) => Math.hypot(east, north);

/** The phase of flight that a state on a trajectory is in. */
export function phaseOf(state) {
  const { position, velocity, acceleration } = state;
  const [groundSpeed, isLow] = [groundSpeedOf(state), position[2] < COLUMN.height];
  if (groundSpeed > Math.max(0.05, Math.abs(velocity[2]))) {
    const along = (acceleration[0] * velocity[0] + acceleration[1] * velocity[1]) / groundSpeed;
    if (Math.abs(along) > 0.2) return along > 0 ? "accelerating" : "braking";
    return Math.hypot(acceleration[0], acceleration[1]) > 0.2 ? "turning" : "cruising";
  }
  if (velocity[2] > 0.01) return isLow ? "taking off" : "climbing";
  if (velocity[2] < -0.01) return isLow ? "landing" : "descending";
  return position[2] < 0.01 ? "on the ground" : "hovering";
}
