/** What each top folder may import. docs/architecture.md says why. */
const MAY_IMPORT = {
  shared: [],
  io: ["shared"],
  planning: ["shared", "io"],
  show: ["shared", "io", "planning"],
  loader: ["shared", "io", "planning", "show"],
  report: ["shared", "io", "planning", "show", "loader"],
  server: ["shared", "io", "planning", "show", "loader", "report"],
  missions: ["shared", "io", "planning", "show", "loader", "server"],
  "vehicle-agent": ["shared"],
  simulator: ["shared", "io", "planning", "show", "loader", "report", "server", "missions", "vehicle-agent"],
  console: ["shared"],
  cli: ["shared", "io", "planning", "show", "loader", "report", "server", "missions", "vehicle-agent", "simulator"],
};

/** The folders inside each, lowest first. Each may import only those before it. "." is the files at the top. */
const LAYERS = {
  shared: "geometry runtime . geography nats search world trajectory motion show vehicle spline protocol steering api",
  io: ". input output",
  planning: "world routes airspace schedules groups race",
  show: "artwork check drawing formats design transitions build ways-down .",
  loader: "geography . ground-station",
  report: "log measuring results pages .",
  server: "nats airspace fleet traffic mission control . store service api",
  missions: "group show .",
  "vehicle-agent": "hardware estimation control mapping guidance planning . mavlink",
  simulator: "runtime physics . sweep",
  console: "styles viewer widgets link stage replay report store actions fleet fly library plan .",
  cli: ".",
};

const forbid = (name, from, to) => ({ name, severity: "error", from, to });
const pathOf = (top, layer) => (layer === "." ? `^${top}/[^/]+$` : `^${top}/${layer}/`);
const TOPS = Object.keys(MAY_IMPORT);

const betweenFolders = TOPS.map((top) =>
  forbid(
    `${top}-imports`,
    { path: `^${top}/` },
    {
      pathNot: [...[top, ...MAY_IMPORT[top]].map((other) => `^${other}/`), "node_modules/", "^package\\.json$"],
      dependencyTypesNot: ["core"],
    },
  ),
);

const insideFolders = TOPS.flatMap((top) => {
  const paths = LAYERS[top].split(" ").map((layer) => pathOf(top, layer));
  return [
    ...paths.map((path, i) => forbid(`${top}-layers`, { path }, { path: `^${top}/`, pathNot: paths.slice(0, i + 1) })),
    // A new folder must be given its place in the order.
    forbid(`${top}-unlisted-folder`, {}, { path: `^${top}/`, pathNot: paths }),
  ];
});

module.exports = {
  forbidden: [
    ...betweenFolders,
    ...insideFolders,
    forbid("no-cycles", {}, { circular: true }),
    forbid("missions-keep-to-the-contract", { path: "^missions/" }, { path: "^server/", pathNot: "^server/mission/" }),
    forbid("only-ways-down-know-the-world", { path: "^show/", pathNot: "^show/ways-down/" }, { path: "^planning/" }),
    forbid("ways-down-need-no-other-planner", { path: "^show/" }, { path: "^planning/", pathNot: "^planning/world/" }),
    forbid(
      "the-coordinator-needs-no-offline-show-tools",
      { path: "^server/coordinator\\.ts$" },
      { path: "^show/(build|design|formats|transitions)/", reachable: true },
    ),
    forbid(
      "shared-runs-in-a-browser",
      { path: "^shared/", pathNot: "^shared/nats/" },
      { path: "node_modules/nats/|^shared/nats/" },
    ),
    forbid(
      "no-node-modules-in-pure-code",
      { path: "^(shared|console|planning)/", pathNot: "^shared/nats/" },
      { dependencyTypes: ["core"] },
    ),
    forbid(
      "the-agent-stays-light",
      { path: "^(vehicle-agent/|cli/agent-command\\.ts)" },
      { path: "^(server|loader|missions|show)/|node_modules/(fastify|immer|rbush|yaml|d3-delaunay)/", reachable: true },
    ),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
  },
};
