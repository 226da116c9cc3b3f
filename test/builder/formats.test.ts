import { expect } from "bun:test";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { must } from "../support/processes.ts";
import { HOST, PYTHON } from "../support/tools.ts";
import { scenario, systemScenario } from "../support/world.ts";

const python = (mode) => `"$1" -c 'import sys, tarfile; tarfile.open(sys.argv[1], "${mode}").extractall()' "$0"`;
const READERS = ['tar -xf "$0"', 'bsdtar -xf "$0"', 'busybox tar -xJf "$0"', python("r"), python("r|xz")];

systemScenario("a tar.xz is a quarter smaller, and every reader gets the same executable from it", async (w) => {
  const bare = await w.app();
  const archives = async (...flags) =>
    (await w.dist(["pypi", "probe", "--target", HOST.triple, ...flags])).artifacts.map(({ path }) => path);
  const [xz, zip] = await archives("--format", "tar.xz", "--target", "x86_64-pc-windows-msvc");
  expect([xz, zip].map((path) => basename(path))).toEqual([
    `probe-${HOST.triple}.tar.xz`,
    "probe-x86_64-pc-windows-msvc.zip",
  ]);
  expect(statSync(xz).size / statSync((await archives())[0]).size).toBeLessThan(0.75);
  for (const reader of READERS)
    await must(["sh", "-c", `${reader} && cmp probe "$2" && test -x probe && rm probe`, xz, PYTHON.path, bare], {
      cwd: w.cwd,
    });
  const inspected = async (path) => JSON.parse((await w.uvbox(["inspect", path, "--json"])).stdout);
  expect(await inspected(xz)).toEqual(await inspected(bare));
  const cut = join(w.root, "cut.tar.xz");
  writeFileSync(cut, readFileSync(xz).subarray(0, 1 << 20));
  expect((await w.uvbox(["inspect", cut])).stderr).toContain("damaged or cut short");
});

scenario("a format must be a known one, and needs an archive", async (w) => {
  w.write({ "tool.py": "" });
  expect(await w.refusedBuild(["script", "tool.py", "--format", "xz"])).toContain("tar.xz");
  expect(await w.refusedBuild(["script", "tool.py", "--format", "tar.xz", "--no-archive"])).toContain("cannot go with");
});
