// Getting a nats-server, against a release server on loopback and stand-ins for apt. Nothing here needs a network.
import { execFile, execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { fetchNatsServer } from "../../server/nats/nats-binary.ts";
import { aptPackage, releaseArchive } from "../../server/nats/nats-sources.ts";
import { versionWarning } from "../../server/nats/nats-version.ts";
import { volery } from "../support/processes.ts";
import { freePorts, scratchFolder } from "../support/service.ts";

const LIMITS = { seconds: 60, megabytes: 1 };
const IN_RELEASE = "nats-server-v2.14.5-test/nats-server";

let cache = "";

beforeEach(() => {
  const home = scratchFolder();
  vi.stubEnv("XDG_CACHE_HOME", home);
  cache = join(home, "volery");
});
afterEach(() => void vi.unstubAllEnvs());

const fakeServer = (version) => `#!/bin/sh\necho "nats-server: v${version}"\n`;

function folderOfPrograms(files) {
  const folder = scratchFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content, { mode: 0o755 });
  }
  return folder;
}

const tarOf = (files, ...flags) =>
  execFileSync("tar", ["--format=ustar", ...flags, "-cf", "-", ...Object.keys(files)], {
    cwd: folderOfPrograms(files),
    maxBuffer: 2 ** 23,
  });

const archiveOf = (binary) => tarOf({ "nats-server-v2.14.5-test/LICENSE": "text", [IN_RELEASE]: binary }, "-z");

/** Serves an archive behind a redirect, as GitHub does. It has its own thread, because a download blocks this one. */
const RELEASE_SERVER = `
const { parentPort, workerData: { archive, fault, clients } } = require("node:worker_threads");
const waiting = [];
const server = require("node:http").createServer((request, response) => {
  if (request.url === "/v2.14.5/nats-server-v2.14.5-test.tar.gz") return response.writeHead(302, { location: "/file" }).end();
  if (request.url !== "/file" || fault === "missing") return response.writeHead(404).end();
  response.writeHead(200, { "content-length": archive.length });
  response.write(archive.subarray(0, 20), () => fault === "cut" && response.destroy());
  if (!fault && waiting.push(response) === clients) for (const one of waiting.splice(0)) one.end(archive.subarray(20));
});
server.listen(0, "127.0.0.1", () => parentPort.postMessage(server.address().port));
`;

/** No client gets the whole archive until `clients` of them are downloading it. */
async function serveRelease(archive, { fault = "", clients = 1 } = {}) {
  const worker = new Worker(RELEASE_SERVER, { eval: true, execArgv: [], workerData: { archive, fault, clients } });
  onTestFinished(async () => void (await worker.terminate()));
  const [port] = await once(worker, "message");
  vi.stubEnv("NODE_USE_ENV_PROXY", "0");
  const sha256 = createHash("sha256").update(archive).digest("hex");
  return { version: "2.14.5", platform: "test", sha256, baseUrl: `http://127.0.0.1:${port}` };
}

/** Puts stand-ins for apt-get and dpkg-deb on PATH. Returns a function that lists the steps that apt-get was asked for. */
function fakeApt({ lists = "fresh", version = "2.9.10", size = 4096, update = "", download = "" } = {}) {
  const folder = folderOfPrograms({
    package: tarOf({ "./etc/init.d/nats-server": "#!/bin/sh\n", "./usr/sbin/nats-server": fakeServer(version) }),
    "dpkg-deb": '#!/bin/sh\ncat "$2"\n',
    "apt-get": `#!/bin/sh
here=$(dirname "$0") lists=${lists} own=
for arg; do case $arg in Dir::State::lists=*) own=\${arg#*=};; esac; done
if [ -f "$own/updated" ]; then lists=fresh; fi
case "$*" in
  *update)
    echo update >> "$here/steps"
    [ -d "$own/partial" ] || { echo "E: Could not open lock file" >&2; exit 100; }
    ${update || 'touch "$own/updated"'};;
  *--print-uris*)
    [ $lists != empty ] || { echo "E: Unable to locate package nats-server" >&2; exit 100; }
    echo "'file:/pool/nats-server.deb' nats-server_1_all.deb ${size} SHA256:0";;
  *)
    echo download >> "$here/steps"
    [ $lists = fresh ] || { echo "E: Failed to fetch nats-server  404  Not Found" >&2; exit 100; }
    ${download || 'cp "$here/package" nats-server_1_all.deb'};;
esac
`,
    steps: "",
  });
  vi.stubEnv("PATH", `${folder}${delimiter}${process.env.PATH}`);
  return () => readFileSync(join(folder, "steps"), "utf8").split("\n").filter(Boolean);
}

function fetchFrom(...sources) {
  const lines = [];
  const binary = fetchNatsServer((line) => lines.push(line), sources);
  return { binary, said: lines.join("\n") };
}

function expectFailure({ binary, said }, cause) {
  expect(said).toMatch(cause);
  expect(binary).toBeUndefined();
  expect(readdirSync(cache)).toEqual([]);
}

test("a release is downloaded once, and then found in the cache", async () => {
  const source = releaseArchive(await serveRelease(archiveOf(fakeServer("2.14.5"))), LIMITS);
  const { binary } = fetchFrom(source);
  expect(String(execFileSync(binary))).toBe("nats-server: v2.14.5\n");
  expect(readdirSync(cache)).toEqual(["nats-server-v2.14.5-test"]);
  expect(fetchFrom(source)).toEqual({ binary, said: "" });
});

test("a release with another checksum is never run", async () => {
  const trace = join(scratchFolder(), "ran");
  const release = await serveRelease(archiveOf(`${fakeServer("2.14.5")}touch "${trace}"\n`));
  expectFailure(fetchFrom(releaseArchive({ ...release, sha256: "0".repeat(64) }, LIMITS)), /not the pinned 0{64}/);
  expect(existsSync(trace)).toBe(false);
});

test.each([
  ["is missing", () => archiveOf(""), "missing", /the server answered 404/],
  ["is cut off", () => archiveOf(""), "cut", /failed: other side closed/],
  ["stalls", () => archiveOf(""), "stall", /took more than 2 s/],
  ["is too large", () => archiveOf(randomBytes(2 ** 21)), "", /larger than 1 MB/],
  ["unpacks to too much", () => archiveOf(Buffer.alloc(2 ** 21)), "", /larger than 1048576 bytes/],
  ["holds no server", () => tarOf({ README: "text" }, "-z"), "", /holds no nats-server/],
  ["does not run here", () => archiveOf("#!/bin/sh\necho wrong libc >&2\n"), "", /version \(wrong libc\)/],
])("a release that %s is reported, and leaves nothing in the cache", async (_, archive, fault, cause) => {
  const limits = fault === "stall" ? { ...LIMITS, seconds: 2 } : LIMITS;
  expectFailure(fetchFrom(releaseArchive(await serveRelease(archive(), { fault }), limits)), cause);
});

test("a release server that cannot be reached is reported", async () => {
  const release = await serveRelease(archiveOf(""));
  const baseUrl = `http://127.0.0.1:${(await freePorts(1))[0]}`;
  expectFailure(fetchFrom(releaseArchive({ ...release, baseUrl }, LIMITS)), /ECONNREFUSED/);
});

test("processes that download at the same time each get a whole binary", async () => {
  const release = await serveRelease(archiveOf(fakeServer("2.14.5")), { clients: 3 });
  const script = `
    import { execFileSync } from "node:child_process";
    import { fetchNatsServer } from "./dist/server/nats/nats-binary.js";
    import { releaseArchive } from "./dist/server/nats/nats-sources.js";
    execFileSync(fetchNatsServer(console.error, [releaseArchive(${JSON.stringify(release)})]), { stdio: "inherit" });`;
  const runs = await Promise.all(
    [1, 2, 3].map(() => promisify(execFile)(process.execPath, ["--input-type=module", "--eval", script])),
  );
  expect(runs.map(({ stdout }) => stdout)).toEqual(Array(3).fill("nats-server: v2.14.5\n"));
  expect(readdirSync(cache)).toEqual(["nats-server-v2.14.5-test"]);
});

test.each([
  ["fresh", ["download"]],
  ["empty", ["update", "download"]],
  ["stale", ["download", "update", "download"]],
])("the distribution's package is unpacked when apt's lists are %s", (lists, expected) => {
  const steps = fakeApt({ lists });
  const { binary } = fetchFrom(aptPackage(LIMITS));
  expect(readFileSync(binary, "utf8")).toBe(fakeServer("2.9.10"));
  expect(steps()).toEqual(expected);
  expect(readdirSync(cache)).toEqual([`nats-server-apt-${process.arch}`]);
});

test("one broken apt source does not stop the download from another", () => {
  fakeApt({ lists: "empty", update: 'touch "$own/updated"; echo "E: One source is not signed" >&2; exit 100' });
  expect(fetchFrom(aptPackage(LIMITS)).binary).toBeDefined();
});

test.each([
  ["the mirror is down", { lists: "empty", update: 'echo "E: No route" >&2; exit 100' }, /failed: No route\./],
  ["no source has the package", { lists: "empty", update: "true" }, /Unable to locate package nats-server/],
  ["the package is too large", { size: 2 ** 21 }, /larger than 1 MB/],
  ["the package is too old", { version: "2.7.4" }, /NATS 2.7.4 is older .* Use 2.9.10 or later/],
  ["the package is cut off", { download: 'head -c 1540 "$here/package" > nats-server_1_all.deb' }, /is damaged/],
])("when %s, the cause is reported and nothing is left in the cache", (_, apt, cause) => {
  fakeApt(apt);
  expectFailure(fetchFrom(aptPackage(LIMITS)), cause);
});

test("an apt that hangs is ended at the time limit", () => {
  fakeApt({ download: "exec sleep 60" });
  expectFailure(fetchFrom(aptPackage({ ...LIMITS, seconds: 2 })), /took more than 2 s/);
});

test("without apt, the release is used", async () => {
  const release = await serveRelease(archiveOf(fakeServer("2.14.5")));
  vi.stubEnv("PATH", scratchFolder());
  const { binary, said } = fetchFrom(aptPackage(LIMITS), releaseArchive(release, LIMITS));
  expect(said).toContain("this machine has no apt-get");
  expect(binary).toBe(join(cache, "nats-server-v2.14.5-test"));
});

test("after Ctrl-C, no other source is tried", async () => {
  const release = await serveRelease(archiveOf(fakeServer("2.14.5")));
  const steps = fakeApt({ download: "kill -INT $$" });
  expectFailure(fetchFrom(aptPackage(LIMITS), releaseArchive(release, LIMITS)), /interrupted/);
  expect(steps()).toEqual(["download"]);
});

test("a cache that cannot be written is reported with the remedy", () => {
  writeFileSync(cache, "a file, where the folder should be");
  fakeApt();
  expect(fetchFrom(aptPackage(LIMITS))).toEqual({
    binary: undefined,
    said: expect.stringContaining("Set XDG_CACHE_HOME"),
  });
});

test("what a killed download left is removed, and a download under way is not", () => {
  for (const name of ["nats-download-killed", "nats-download-busy"]) mkdirSync(join(cache, name), { recursive: true });
  utimesSync(join(cache, "nats-download-killed"), 0, 0);
  fakeApt();
  fetchFrom(aptPackage(LIMITS));
  expect(readdirSync(cache).sort()).toEqual(["nats-download-busy", `nats-server-apt-${process.arch}`]);
});

test.each([
  ["2.9.9", false, expect.stringContaining("Use 2.9.10 or later")],
  ["2.9.10", false, undefined],
  ["2.10.7", true, expect.stringContaining("Use 2.10.19 or later")],
  ["2.10.19", true, undefined],
])("the warning for NATS %s, in a cluster: %s", (version, isCluster, warning) => {
  expect(versionWarning(version, isCluster)).toEqual(warning);
});

test.each([
  ["new enough", fakeServer("2.9.10"), true, /v2\.9\.10, at /],
  ["too old", fakeServer("2.7.4"), false, /Use 2\.9\.10 or later/],
  ["another program", "#!/bin/sh\necho hello\n", false, /does not report a version \(hello\)/],
])("doctor knows an installed server that is %s", async (_, binary, ok, detail) => {
  vi.stubEnv("NATS_SERVER_BIN", join(folderOfPrograms({ server: binary }), "server"));
  const { checks } = JSON.parse((await volery(["doctor", "--json"])).stdout);
  expect(checks.find(({ name }) => name === "nats-server")).toMatchObject({
    ok,
    detail: expect.stringMatching(detail),
  });
});
