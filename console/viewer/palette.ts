/** The colours of what is drawn. Each thing also has a shape or a pattern of its own. */
export const PALETTE = {
  vehicle: "#7fe3ff",
  solid: "#3d4c6b",
  outline: "#7487b0",
  unknown: "#58a37a",
  zone: "#ff5d6c",
  fence: "#e8c25a",
  gate: "#ff8a4d",
  route: "#4d8dff",
  slot: "#b79bff",
  reservation: "#3fd6a4",
  voronoi: "#8894ad",
  seen: "#b8f26b",
  draft: "#ffffff",
  trouble: "#ffb13d",
};
