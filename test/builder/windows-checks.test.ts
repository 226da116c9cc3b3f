import { expect } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import { listen } from "../../common/events.ts";
import { checkWindows } from "../../src/checks/windows.ts";
import { importedLibraries } from "../../targets/pe-imports.ts";
import { TARGETS } from "../../targets/table.ts";
import { property } from "../support/properties.ts";
import { scenario } from "../support/world.ts";

const [LINUX, WINDOWS] = ["linux", "windows"].map((system) => TARGETS.find(({ os }) => os === system));

/** A 64-bit library with one section, which holds its import table and then the names. */
function library(names) {
  const [header, section, position, address] = [0x40, 0x148, 0x200, 0x1000];
  const file = Buffer.alloc(0x800);
  file.write("PE", header);
  const words = { 0x3c: header, [header + 6]: 1, [header + 20]: 240, [header + 24]: 0x20b, [header + 144]: address };
  Object.assign(words, { [section + 12]: address, [section + 16]: 0x600, [section + 20]: position });
  for (const [index, name] of names.entries()) {
    words[position + 20 * index + 12] = address + 0x100 + 64 * index;
    file.write(name, position + 0x100 + 64 * index);
  }
  for (const [at, value] of Object.entries(words)) file.writeUInt32LE(value, Number(at));
  return file;
}

property("a library's imports read back", fc.array(fc.stringMatching(/^\w{1,30}\.dll$/), { maxLength: 8 }), (names) => {
  expect(importedLibraries(library(names))).toEqual(names.map((name) => name.toLowerCase()));
});

async function warningsOf(w, { version = "0.13.0", ...contents }) {
  const context = { cache: join(w.root, "cache"), settings: { version }, network: { environment: {} } };
  const warnings = [];
  const before = listen(({ message }) => warnings.push(message));
  await checkWindows(context, [{ target: WINDOWS, recipe: {}, wheels: [], ...contents }]).finally(() => listen(before));
  return warnings;
}

scenario("a wheel that needs msvcp140.dll is named, unless a wheel brings it", async (w) => {
  const wheel = (name, files) => w.wheel(name, "1.0", { tag: "cp312-cp312-win_amd64", files });
  const needy = wheel("needy", { "needy/cut.dll": "MZ", "needy/core.pyd": library(["KERNEL32.dll", "MSVCP140.dll"]) });
  const renamed = wheel("renamed", { "core.pyd": library(["msvcp140-1a.dll"]), "libs/msvcp140-1a.dll": library([]) });
  const runtime = wheel("runtime", { "runtime/msvcp140.dll": library([]) });
  expect(await warningsOf(w, { wheels: [needy, renamed] })).toEqual([expect.stringContaining("by `needy`;")]);
  expect(await warningsOf(w, { wheels: [needy, runtime] })).toEqual([]);
});

scenario("a windowed app for Windows is warned of a uv below 0.12.4", async (w) => {
  const old = { version: "0.12.3", recipe: { gui: true } };
  expect(await warningsOf(w, old)).toEqual([expect.stringContaining("a console may open")]);
  for (const change of [{ version: "0.12.4" }, { recipe: {} }, { target: LINUX }])
    expect(await warningsOf(w, { ...old, ...change })).toEqual([]);
});
