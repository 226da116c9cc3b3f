import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { bunNotices, FORK_COMMITS } from "../../src/notices/bun.ts";
import { wheelNotice } from "../../src/notices/carried.ts";
import { cpythonLibraryNotices } from "../../src/notices/cpython.ts";
import { LAUNCHER_LIBRARIES } from "../../src/notices/launcher.ts";
import { formatNotices } from "../../src/notices/notice.ts";
import { HOST, ROOT } from "../support/tools.ts";
import { scenario, snapshot } from "../support/world.ts";

const NOTICES = "THIRD-PARTY-NOTICES.txt";

test("the notices know every package that is compiled into the launcher", async () => {
  const { metafile } = await Bun.build({ entrypoints: [join(ROOT, "runtime/cold.ts")], target: "bun", metafile: true });
  const names = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
  );
  expect([...new Set(names)].sort()).toEqual(LAUNCHER_LIBRARIES);
});

test("the notices name the revisions of WebKit and TinyCC that the pinned Bun has, and quote their licences", () => {
  expect(process.versions).toMatchObject(FORK_COMMITS);
  const text = formatNotices("app", bunNotices());
  for (const part of [
    `WebKit/tree/${process.versions.webkit}`,
    "GNU LIBRARY GENERAL PUBLIC",
    "GNU LESSER GENERAL PUBLIC",
  ])
    expect(text).toContain(part);
});

test("each standard licence text is used, and quoted once; Python's libraries follow the system", () => {
  const [linux, windows] = ["linux", "windows"].map(cpythonLibraryNotices);
  const quoted = formatNotices("app", [...bunNotices(), ...linux, ...windows]).match(/(?<=^--- ).*(?= ---$)/gm);
  expect(quoted.sort()).toEqual(readdirSync(join(ROOT, "src/notices/licences")).sort());
  const named = (notices) => formatNotices("app", notices).match(/^(Berkeley DB|Tix|vcruntime140|zlib-ng)/gm);
  expect([named(linux), named(windows)]).toEqual([["Berkeley DB"], ["Tix", "vcruntime140", "zlib-ng"]]);
});

scenario("a build writes the notices, and `self licenses` prints them with no setup", async (w) => {
  w.server.publish("probe", "1.0", { requires: ["dep"] });
  w.server.publish("dep", "2.0", { files: { "dep-2.0.dist-info/licenses/LICENSE": "Dep is\n  free to  use. ©\n" } });
  w.configure();
  const plain = await w.build();
  const flags = ["--embed", "uv", "--embed", "dependencies"];
  const [launchers, text] = [plain, await w.build(["pypi", "probe", ...flags])].map((app) =>
    readFileSync(join(dirname(app), NOTICES), "utf8"),
  );
  for (const file of ["LICENSE", "node_modules/smol-toml/LICENSE", "node_modules/@renovatebot/pep440/LICENSE.APACHE"])
    expect(launchers).toContain(readFileSync(join(ROOT, file), "utf8").trimEnd());
  expect(launchers).toMatch(/^JavaScriptCore.*\nLicence: LGPL-2.0.*\nHolder: Apple.*\nAddress: https:/m);
  expect(launchers).not.toMatch(/^(uv|dep) /m);
  expect(text).toStartWith(launchers);
  expect(text).toMatch(/^uv \d.*\nLicence: MIT or Apache-2.0\nHolder: Astral/m);
  expect(text).toContain("Dep is\n  free to  use. ©\n");
  expect(await w.stdout([plain, "self", "licenses"])).toBe(launchers);
  expect(snapshot(w.home)).toEqual({});
});

scenario("with several targets, each executable prints the one file", async (w) => {
  const wheels = Object.entries({ "py3-none-any": "For all", "py3-none-win_amd64": "For Windows" }).map(([tag, text]) =>
    w.wheel("probe", "1.0", {
      tag,
      files: { "probe-1.0.dist-info/COPYING": text, "probe/vendor/LICENSE.txt": "Vendored" },
    }),
  );
  w.configure();
  const { artifacts, otherFiles, checksums } = await w.dist([
    "wheel",
    ...wheels,
    "--no-archive",
    "--target",
    HOST.triple,
    "--target",
    "x86_64-pc-windows-msvc",
  ]);
  expect(otherFiles).toEqual([join(dirname(checksums), NOTICES)]);
  const text = readFileSync(otherFiles[0], "utf8");
  expect(text.match(/^(probe 1\.0|For .*|Vendored)$/gm).sort()).toEqual([
    "For Windows",
    "For all",
    "Vendored",
    "probe 1.0",
  ]);
  expect(await w.stdout([artifacts.find(({ target }) => target === HOST.triple).path, "self", "licenses"])).toBe(text);
});

scenario("a wheel's licence is found wherever wheels keep it, and otherwise described", async (w) => {
  const noticeOf = async (headers, files) => {
    const metadata = {
      "dep-1.0.dist-info/METADATA": `Metadata-Version: 2.1\nName: dep\nVersion: 1.0\n${headers}\n\nLicense: no`,
    };
    return formatNotices("app", [await wheelNotice(w.wheel("dep", "1.0", { files: { ...metadata, ...files } }))]).split(
      "dep 1.0\n",
    )[1];
  };
  const described =
    "License: UNKNOWN\nClassifier: License :: OSI Approved :: MIT License\nAuthor: Ann\nProject-URL: Issues, https://example.com/issues\nProject-URL: Source, https://example.com/dep";
  expect(await noticeOf(described, { "dep/license.py": "code" })).toBe(
    "Licence: MIT License\nHolder: Ann\nAddress: https://example.com/dep\n\nThe wheel holds no licence text.\n",
  );
  expect(await noticeOf("License-Expression: ISC")).toBe(
    "Licence: ISC\nHolder: not stated in the package\nAddress: not stated in the package\n\nThe wheel holds no licence text.\n",
  );
  expect(await noticeOf("License: First line\n        \n          indented")).toBe(
    "\n--- METADATA ---\n\nFirst line\n\n  indented\n",
  );
  expect(
    await noticeOf("License-File: docs/TERMS", {
      "dep-1.0.dist-info/TERMS": Buffer.from("\xa9 Ren\xe9\r\n", "latin1"),
    }),
  ).toBe("\n--- dep-1.0.dist-info/TERMS ---\n\n© René\n");
});

scenario("a publisher's own notices and install script are never overwritten", async (w) => {
  w.configure({ release: { url: w.url } });
  const own = w.write({ [`dist/${NOTICES}`]: "mine", "dist/install.sh": "mine", "tool.py": "" });
  const args = ["script", "tool.py", "--target", HOST.triple, "--no-archive"];
  expect(await w.uvbox(args)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("is not from uvbox, and stays"),
  });
  expect(await w.refusedBuild([...args, "--installer"])).toContain("would be lost");
  expect([own, join(dirname(own), "install.sh")].map((path) => readFileSync(path, "utf8"))).toEqual(["mine", "mine"]);
  for (const _ of ["first", "again"])
    expect(await w.uvbox([...args, "--installer", "-o", "other"])).toMatchObject({
      code: 0,
      stderr: expect.not.stringContaining("warning"),
    });
});
