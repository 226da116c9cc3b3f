// `bun run test [PATH...]` runs the quick tests. `bun run test:platforms [PATH...]` sets the machine up and runs the
// others. Between them they run every test, and the last line of each has its counts.

import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { parseArgs } from "node:util";
import { obstacle, prepareSystem } from "./support/system.ts";
import { ROOT } from "./support/tools.ts";

const { values, positionals } = parseArgs({ options: { platforms: { type: "boolean" } }, allowPositionals: true });

/** The names that `systemScenario` and `slowScenario` give, and all other names. */
const TAGGED = /\[(system|slow)\]$/;
const UNTAGGED = /^(?![^]*\[(system|slow)\]$)/;
/** Files in which most tests are slow: they run other real tools and apps, unpack whole Pythons, or are long soaks. */
const SLOW_FILES =
  /(builder\/(embedding|examples|foreign-locks|guide|installing|missing-wheels|project-kinds|what-to-run)|e2e\/(damaged-cache|faults|identity|missing-modules|offline|releases|release-\w+|python|python-choice|real-\w+|update-sequences))\.test/;
/** `--aot` changes only how the launcher uses Bun: its start, the handover, FFI, locks, the network, archives and windows. */
const WITH_AOT = /e2e\/(launch|callers|faults|network|downloads|releases|background|desktop|web)\.test/;
const IN_PARALLEL = [`--parallel=${Math.min(availableParallelism() + 1, 8)}`, "--max-concurrency=2"];

function testFilesIn(path) {
  const full = resolve(ROOT, path);
  const files = statSync(full).isFile()
    ? [full]
    : [...new Bun.Glob("**/*.test.ts").scanSync({ cwd: full, absolute: true })];
  return files.map((file) => `./${relative(ROOT, file).replaceAll("\\", "/")}`).sort();
}

function choosePasses() {
  const all = (positionals.length > 0 ? positionals : ["test"]).flatMap(testFilesIn);
  const platforms = all.filter((file) => file.startsWith("./test/platforms/"));
  const slow = all.filter((file) => SLOW_FILES.test(file));
  const others = all.filter((file) => !platforms.includes(file) && !slow.includes(file));
  if (!values.platforms) return [{ files: others, names: UNTAGGED, flags: IN_PARALLEL }];
  const withAot = all.filter((file) => WITH_AOT.test(file));
  return [
    { files: slow, flags: IN_PARALLEL },
    { files: others, names: TAGGED, flags: IN_PARALLEL },
    // One file at a time, since they share one Wine server and the machine's package database.
    { files: platforms, flags: ["--max-concurrency=3"] },
    { files: withAot, flags: IN_PARALLEL, env: { UVBOX_TEST_AOT: "1" } },
  ];
}

const ENTITIES = { "&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'", "&amp;": "&" };
const oneLine = (xml) => xml.replace(/&#?\w+;/g, (entity) => ENTITIES[entity] ?? " ").replace(/\s+/g, " ");

/** Each test's result, with a line about it. JUnit reports a test that `names` left out as skipped too. */
function outcomesIn(report, names) {
  const cases = report.matchAll(/<testcase name="([^"]*)"[^>]*?(?:\/>|>([^]*?)<\/testcase>)/g);
  return [...cases]
    .filter(([, name]) => names.test(name))
    .map(([, name, body = ""]) => ({
      result: /<(failure|error)\b/.test(body) ? "failed" : /<skipped\b/.test(body) ? "skipped" : "passed",
      summary: oneLine(name + body.replace(/<[^>]*>/g, " ")).slice(0, 900),
    }));
}

async function runPass({ files, names = /^/, flags, env }) {
  const folder = mkdtempSync(join(tmpdir(), "uvbox-report-"));
  const report = join(folder, "junit.xml");
  const filter = [`--test-name-pattern=${names.source}`, "--pass-with-no-tests"];
  const reporter = ["--reporter=junit", `--reporter-outfile=${report}`];
  const code = await Bun.spawn(
    [process.execPath, "test", "--timeout=240000", ...flags, ...filter, ...reporter, ...files],
    {
      cwd: ROOT,
      env: { ...process.env, ...env },
      stdio: ["ignore", "inherit", "inherit"],
    },
  ).exited;
  const outcomes = (await Bun.file(report).exists()) ? outcomesIn(readFileSync(report, "utf8"), names) : [];
  rmSync(folder, { recursive: true });
  // A file that does not load fails the run, though no test has failed.
  const isUnexplained = code !== 0 && !outcomes.some(({ result }) => result === "failed");
  return isUnexplained ? [...outcomes, { result: "failed", summary: `bun test ended with code ${code}` }] : outcomes;
}

if (values.platforms) await prepareSystem();
const outcomes = [];
for (const pass of choosePasses()) if (pass.files.length > 0) outcomes.push(...(await runPass(pass)));
const count = (wanted) => outcomes.filter(({ result }) => result === wanted).length;

if (count("skipped") > 0)
  console.log(
    `\n${count("skipped")} tests did not run: ${(values.platforms && obstacle()) || "they need another system"}.`,
  );
if (!values.platforms) {
  console.log(`
These were the quick tests. \`bun run test:platforms\` runs the others: Windows under Wine, other Linuxes, slow tests
and the \`--aot\` pass. As root on Debian or Ubuntu, it first installs system packages and 2.5 GB of Wine.`);
}
const mustRunAll = process.env.CI && process.platform === "linux";
const [failed, skipped] = mustRunAll ? [count("failed") + count("skipped"), 0] : [count("failed"), count("skipped")];
for (const { result, summary } of outcomes)
  if (result === "failed" || (result === "skipped" && mustRunAll)) console.log(`${result}: ${summary}`);
console.log(`${count("passed")} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ""}`);
process.exit(failed > 0 || count("passed") === 0 ? 1 : 0);
