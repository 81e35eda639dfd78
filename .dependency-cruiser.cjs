const FOLDERS = ["shared", "server", "vehicle-agent", "simulator", "console", "cli"];

const mayImport = (folder, allowed) => ({
  name: `${folder}-imports`,
  severity: "error",
  from: { path: `^${folder}/` },
  to: { path: `^(${FOLDERS.filter((other) => other !== folder && !allowed.includes(other)).join("|")}|index.ts)` },
});

module.exports = {
  forbidden: [
    mayImport("shared", []),
    mayImport("server", ["shared"]),
    mayImport("vehicle-agent", ["shared"]),
    mayImport("console", ["shared"]),
    mayImport("simulator", ["shared", "server", "vehicle-agent"]),
    mayImport("cli", ["shared", "server", "vehicle-agent", "simulator"]),
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
    {
      name: "shared-runs-in-a-browser",
      severity: "error",
      from: { path: "^shared/", pathNot: "^shared/nats/" },
      to: { path: "^node_modules/nats/|^shared/nats/" },
    },
    {
      name: "no-node-modules-in-pure-code",
      severity: "error",
      from: { path: "^(shared|console)/", pathNot: "^shared/nats/" },
      to: { dependencyTypes: ["core"] },
    },
    {
      name: "the-agent-stays-light",
      severity: "error",
      from: { path: "^(vehicle-agent/|cli/agent-command\\.ts)" },
      to: { path: "^server/|^node_modules/(fastify|immer|rbush|yaml|d3-delaunay)/", reachable: true },
    },
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
  },
};
