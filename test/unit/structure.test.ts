import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ROOT } from "../support/tools.ts";

const filesIn = (folder) =>
  [...new Bun.Glob(`${folder}/**/*.{ts,js}`).scanSync(ROOT)].map((path) => path.replaceAll("\\", "/"));
const source = (file) => readFileSync(join(ROOT, file), "utf8");

/** Project files by their path from the root, and packages by name. */
function importsOf(file, pattern = /(?:\bfrom |\bimport\(|\brequire\()"([^"]+)"/g) {
  const names = [...source(file).matchAll(pattern)].map((match) => match[1]);
  return names.map((name) =>
    name.startsWith(".") ? relative(ROOT, join(ROOT, dirname(file), name)).replaceAll("\\", "/") : name,
  );
}

const PROGRAM_FOLDERS = ["common", "runtime", "src", "targets"];

const MAY_IMPORT = {
  common: /^(common\/|node:|smol-toml$|@renovatebot\/pep440$|@noble\/)/,
  runtime: /^(runtime\/|common\/|node:|bun:)/,
  targets: /^(targets\/|common\/payload\/format\.ts$|node:|resedit$)/,
  src: /^(?!runtime\/|test\/|scripts\/|examples\/|fast-check)/,
};

for (const [folder, allowed] of Object.entries(MAY_IMPORT)) {
  test(`${folder}/ imports only what the architecture allows`, () => {
    const imports = filesIn(folder).flatMap((file) => importsOf(file).map((name) => [file, name]));
    expect(imports.length).toBeGreaterThan(10);
    expect(imports.filter(([, name]) => !allowed.test(name))).toEqual([]);
  });
}

test("no folders import each other, even by way of others", () => {
  // A file that lies directly in a top folder counts as a folder of its own.
  const roomOf = (path) => path.split("/").slice(0, 2).join("/");
  const edges = PROGRAM_FOLDERS.flatMap(filesIn).flatMap((file) =>
    importsOf(file).map((name) => [roomOf(file), roomOf(name)]),
  );
  let left = edges.filter(([from, to]) => from !== to);
  for (let before; before !== left.length;) {
    before = left.length;
    left = left.filter(([from, to]) => left.some(([each]) => each === to) && left.some(([, each]) => each === from));
  }
  expect([...new Set(left.map((edge) => edge.join(" -> ")))]).toEqual([]);
});

test("a warm start loads only its own folder and a few small files of common/", () => {
  const loaded = new Set(["runtime/main.ts"]);
  for (const file of loaded)
    if (file.endsWith(".ts"))
      for (const name of importsOf(file, /^(?:import (?!type)[^;]*?|export \{[^;]*?from )"([^"]+)"/gm))
        loaded.add(name);
  expect([...loaded].filter((name) => !name.startsWith("runtime/warm/")).sort()).toEqual([
    "common/errors.ts",
    "common/limits.ts",
    "common/network/certificate-places.ts",
    "common/payload/app-dir.ts",
    "common/payload/format.ts",
    "common/payload/manifest.ts",
    "common/release/identifier.ts",
    "common/user-error.js",
    "common/variables.ts",
    "runtime/main.ts",
  ]);
});

test("only one file reaches the network", () => {
  expect(PROGRAM_FOLDERS.flatMap(filesIn).filter((file) => /\bfetch\(/.test(source(file)))).toEqual([
    "common/network/http.ts",
  ]);
});
