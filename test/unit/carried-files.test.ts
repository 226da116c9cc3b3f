// Which files of a folder are carried.

import { afterAll, expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { selectFiles } from "../../src/files/select.ts";
import { reporting } from "../../src/plan/reporting.ts";
import { property } from "../support/properties.ts";

const root = mkdtempSync(join(tmpdir(), "uvbox-unit-"));
afterAll(() => rmSync(root, { recursive: true }));
const PATHS = ["main.py", ".env", "config/.env", "config/a.log", "data/b.txt", "data/.netrc", "node_modules/c.js"];
for (const path of PATHS) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), "");
}
writeFileSync(join(root, ".gitignore"), "*.log\ndata/\n.gitignore");

async function carried(include) {
  const { files } = await reporting({}, async () => ({
    files: selectFiles({ config: { project: { include } } }, root),
  }));
  return files.map(({ path }) => path).sort();
}

test.each([
  [["*", "!config/.env"], ["main.py"]],
  [
    ["*", "config/.env"],
    ["config/.env", "main.py"],
  ],
  [
    ["*", "./.env"],
    [".env", "main.py"],
  ],
  [
    ["*", ".env", "!./config/.env"],
    [".env", "main.py"],
  ],
])("`include = %j` carries %j", async (include, paths) => {
  expect(await carried(include)).toEqual(paths);
});

const part = fc.constantFrom("*", "**", "*.log", ...PATHS.flatMap((path) => path.split("/")));
const glob = fc
  .tuple(fc.constantFrom("", "/", "./"), fc.array(part, { minLength: 1, maxLength: 2 }))
  .map(([start, parts]) => start + parts.join("/"));
const patterns = fc.array(
  fc.oneof(
    fc.constant("*"),
    glob,
    glob.map((each) => `!${each}`),
  ),
  { maxLength: 4 },
);

property("adding a `!` pattern never carries more", patterns, glob, fc.nat(4), async (include, added, at) => {
  const before = await carried(include);
  expect(before).toEqual(expect.arrayContaining(await carried(include.toSpliced(at, 0, `!${added}`))));
});
