// `bun run test [PATH...]`: sets the machine up, runs the tests, and counts them.

import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { obstacle, prepareSystem } from "./support/system.ts";
import { ROOT } from "./support/tools.ts";

const given = process.argv.slice(2);
/** These are slow, and about what uv and Python do, which is the same under either launcher. */
const RUN_ONCE = /^(python|python-choice|constraints|project|real-hosts|update-sequences)\./;
const repeated = readdirSync(join(ROOT, "test/e2e"))
  .filter((name) => !RUN_ONCE.test(name))
  .map((name) => `test/e2e/${name}`);
/** The second pass builds with `--aot`. */
const passes =
  given.length > 0 ? [{ paths: given }] : [{ paths: ["test"] }, { paths: repeated, env: { UVBOX_TEST_AOT: "1" } }];

await prepareSystem();
const folder = mkdtempSync(join(tmpdir(), "uvbox-report-"));
const totals = { passed: 0, failed: 0, skipped: 0 };
for (const [index, { paths, env }] of passes.entries()) {
  const report = join(folder, `${index}.xml`);
  const flags = ["--timeout=240000", "--max-concurrency=3", "--reporter=junit", `--reporter-outfile=${report}`];
  const options = { cwd: ROOT, env: { ...process.env, ...env }, stdio: ["ignore", "inherit", "inherit"] };
  const code = await Bun.spawn([process.execPath, "test", ...flags, ...paths.map((path) => `./${path}`)], options)
    .exited;
  const summary = (await Bun.file(report).exists()) ? /<testsuites [^>]*>/.exec(readFileSync(report, "utf8"))[0] : "";
  const count = (name) => Number(new RegExp(` ${name}="(\\d+)"`).exec(summary)?.[1] ?? 0);
  totals.passed += count("tests") - count("failures") - count("skipped");
  totals.skipped += count("skipped");
  // A file that does not load fails the run, though no test has failed.
  totals.failed += count("failures") || Number(code !== 0);
}
rmSync(folder, { recursive: true });

const mustRunAll = process.env.CI && process.platform === "linux";
if (totals.skipped > 0)
  console.log(`\n${totals.skipped} tests did not run: ${obstacle() ?? "they need another system"}.`);
if (mustRunAll) Object.assign(totals, { failed: totals.failed + totals.skipped, skipped: 0 });
console.log(
  `${totals.passed} passed, ${totals.failed} failed${totals.skipped > 0 ? `, ${totals.skipped} skipped` : ""}`,
);
process.exit(totals.failed > 0 || totals.passed === 0 ? 1 : 0);
