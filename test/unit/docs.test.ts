import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import manifest from "../../package.json";
import { formatSize, LIMITS } from "../../common/limits.ts";
import { jsonSchema, SCHEMA_FILE } from "../../scripts/schema.ts";
import { DEFAULT_UV_VERSION, OLDEST_UV_VERSION } from "../../src/about.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { keyPaths } from "../../src/config/schema.ts";
import { validateConfig } from "../../src/config/validate.ts";
import { TARGETS } from "../../targets/table.ts";
import { ROOT } from "../support/tools.ts";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const PAGES = ["README.md", "CONTRIBUTING.md", ...new Bun.Glob("docs/*.md").scanSync(ROOT)];
const firstColumn = (page) => [...read(page).matchAll(/^\| `([^`]+)`/gm)].map((match) => match[1]);

test("the JSON Schema is the one that `bun run schema` writes", () => {
  expect(JSON.parse(readFileSync(SCHEMA_FILE, "utf8"))).toEqual(jsonSchema());
});

test("the reference has exactly the schema's keys, and its uv versions", () => {
  const all = keyPaths().filter((path) => !path.startsWith("certs"));
  const leaves = all.filter((path) => !all.some((other) => other.startsWith(`${path}.`)));
  expect(firstColumn("docs/configuration.md").sort()).toEqual(leaves.sort());
  for (const version of [DEFAULT_UV_VERSION, OLDEST_UV_VERSION])
    expect(read("docs/configuration.md")).toContain(version);
});

test("every configuration in the manual is valid", () => {
  const samples = PAGES.flatMap((page) =>
    [...read(page).matchAll(/```toml\n([^]*?)```/g)].map((match) => parse(match[1])),
  );
  expect(samples.length).toBeGreaterThan(5);
  for (const sample of samples) validateConfig(sample.tool ? (sample.tool.uvbox ?? {}) : sample, "the manual");
});

test("every command, flag, target and limit is in the manual", () => {
  const words = Object.entries(COMMANDS).flatMap(([name, { flags }]) => [
    `uvbox ${name}`,
    ...Object.keys(flags).map((flag) => `--${flag}`),
  ]);
  expect(words.filter((word) => !read("docs/commands.md").includes(word))).toEqual([]);
  expect(firstColumn("docs/targets.md")).toEqual(TARGETS.map(({ triple }) => triple));
  const stated = [...read("docs/limits.md").matchAll(/\| (\d+ [KMG]iB) +\|$/gm)].map((match) => match[1]);
  expect(stated).toEqual(Object.values(LIMITS).map(formatSize));
});

test("links lead somewhere, and the README lists every page", () => {
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map((match) => join(dirname(page), match[1])),
  );
  expect(links.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const lost = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#([^)]+)/g)]
      .filter(([, file, anchor]) => !anchorsOf(file ? join(dirname(page), file) : page).includes(anchor))
      .map(([link]) => link),
  );
  expect(lost).toEqual([]);
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`(${page.replaceAll("\\", "/")})`))).toEqual([]);
});

test("CI runs the README's test command, with the pinned Bun", () => {
  const command = `npx -y --allow-scripts=bun bun@${manifest.dependencies.bun} run test`;
  for (const file of ["README.md", ".ci/run"]) expect(read(file)).toContain(command);
  expect(read(".ci/run")).toContain(`${command}:platforms`);
});

test("the messages on the page for end users are the product's own", () => {
  const source = [...new Bun.Glob("{common,runtime,src}/**/*.{ts,sh}").scanSync(ROOT)].map(read).join("\n");
  const cells = [...read("docs/errors.md").matchAll(/^\| (`.*?) \|/gm)].map((match) => match[1]);
  const quoted = cells.flatMap((cell) => cell.match(/(?<=^`|, `)[^`]+/g));
  expect(quoted.length).toBeGreaterThan(20);
  expect(quoted.filter((message) => !source.includes(message))).toEqual([]);
});

test("the release workflow builds as the guide does", () => {
  const command = /uvbox script .* --release-version/.exec(read("docs/guide.md"))[0];
  expect(read("examples/github-actions/release.yml")).toContain(command);
});
