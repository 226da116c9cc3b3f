import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { createNetwork } from "../../common/network/settings.ts";
import { billOfMaterials, knowsEveryPackage } from "../../src/sbom/cyclonedx.ts";
import { TARGETS } from "../../targets/table.ts";
import { validateCycloneDx } from "../support/cyclonedx.ts";
import { publishUnbuildable } from "../support/sdists.ts";
import { UV_VERSION } from "../support/tools.ts";
import { sha256 } from "../support/wheels.ts";
import { slowScenario } from "../support/world.ts";

const [LINUX, WINDOWS] = ["linux", "windows"].map((system) => TARGETS.find(({ os }) => os === system));

const licensed = (name, version, header) => ({
  files: {
    [`${name}-${version}.dist-info/METADATA`]: `Metadata-Version: 2.4\nName: ${name}\nVersion: ${version}\n${header}\n`,
  },
});

/** Gives the text of a bill, for contents that differ from those of a script with no dependencies. */
function billFor(w, { recipe, ...contents }, cache = "cache") {
  const settings = { version: UV_VERSION, environment: {}, indexes: [], options: {} };
  const network = createNetwork(settings, undefined, {});
  const context = { settings, network, cache: join(w.root, cache), work: join(w.root, "work") };
  const all = { target: LINUX, requirements: [], wheels: [], ...contents, recipe: { method: "resolve", ...recipe } };
  return billOfMaterials(context, { name: 'my "app"', version: "1.0" }, all);
}

const componentsOf = (text) => Object.fromEntries(JSON.parse(text).components.map((each) => [each.name, each]));
const hashesOf = (...digests) => digests.map((content) => ({ alg: "SHA-256", content }));

slowScenario("a bill names what each target installs or carries, and meets the official schema", async (w) => {
  const publish = (name, version, options) => {
    const { path, hash } = w.server.publish(name, version, options);
    return { url: `${w.url.replace("//", "//ann:hunter2@")}${path}?token=hunter2`, hashes: { sha256: hash } };
  };
  const native = ["cp311-cp311-manylinux_2_17_x86_64", "cp311-cp311-win_amd64"].map((tag) =>
    publish("native", "1!2.0+cpu", { tag, ...licensed("native", "1!2.0+cpu", "License-Expression: MIT OR ISC") }),
  );
  const indexed = publish("indexed", "1.0");
  w.server.routes.set("/simple-files/indexed-1.0-py3-none-any.whl.metadata", "Metadata-Version: 2.1\nLicense: BSD\n");
  publishUnbuildable(w, "source", "1.0", { "PKG-INFO": "Metadata-Version: 2.2\nClassifier: License :: Freeware\n" });
  const sdist = "/simple-files/source-1.0.zip";
  const lock = [
    { name: "native", version: "1!2.0+cpu", wheels: native },
    { name: "indexed", version: "1.0", wheels: [indexed], marker: "sys_platform == 'win32'" },
    { name: "backport", version: "1.0", wheels: [publish("backport", "1.0")], marker: "python_version < '3.10'" },
    {
      name: "source",
      version: "1.0",
      sdist: { url: w.url + sdist, hashes: { sha256: sha256(w.server.routes.get(sdist)) } },
    },
    { name: "cloned", vcs: { type: "git", url: "https://ann:hunter2@example.com/cloned", "commit-id": "abc123" } },
  ];
  const wheel = w.wheel("probe", "1.0", licensed("probe", "1.0", "License: Mine"));
  const locked = { lock, wheels: [wheel], recipe: { method: "lock", requiresPython: ">=3.10" } };
  const [linux, windows] = [await billFor(w, locked), await billFor(w, { ...locked, target: WINDOWS })];
  expect(componentsOf(linux)).toMatchObject({
    native: {
      purl: "pkg:pypi/native@1%212.0%2Bcpu",
      hashes: hashesOf(native[0].hashes.sha256),
      licenses: [{ expression: "MIT OR ISC" }],
    },
    source: { licenses: [{ license: { name: "Freeware" } }] },
    cloned: { purl: "pkg:pypi/cloned?vcs_url=git%2Bhttps:%2F%2Fexample.com%2Fcloned%40abc123" },
    probe: {
      purl: "pkg:pypi/probe@1.0",
      hashes: hashesOf(sha256(readFileSync(wheel))),
      licenses: [{ license: { name: "Mine" } }],
    },
    uv: { version: UV_VERSION },
    bun: { version: Bun.version },
    python: { purl: "pkg:generic/python" },
  });
  expect(Object.keys(componentsOf(linux)).filter((name) => /indexed|backport/.test(name))).toEqual([]);
  expect(componentsOf(windows)).toMatchObject({
    native: { hashes: hashesOf(native[1].hashes.sha256) },
    indexed: { licenses: [{ license: { name: "BSD" } }] },
  });
  expect(linux + windows).not.toContain("hunter2");
  expect(w.server.takeRequests()).not.toContain("/simple-files/indexed-1.0-py3-none-any.whl");

  expect(await billFor(w, locked)).toBe(linux);
  expect(w.server.takeRequests()).toEqual([]);
  expect(await billFor(w, { ...locked, lock: lock.toReversed() }, "cold cache")).toBe(linux);

  const [uvArchive, pythonArchive] = ["uv", "python"].map((name) => w.write({ [name]: name }));
  const recipe = { method: "embedded", embeddedPython: { version: "3.13.1" } };
  const offline = await billFor(w, { wheels: [wheel], uvArchive, pythonArchive, recipe });
  expect(componentsOf(offline)).toMatchObject({
    uv: { hashes: hashesOf(sha256("uv")) },
    python: { version: "3.13.1", hashes: hashesOf(sha256("python")) },
  });

  const unlocked = await billFor(w, { recipe: { distribution: "probe", remote: { specifier: ">=1" } } });
  expect(unlocked).toContain("`--lock`");
  const bills = [linux, offline, await billFor(w, {}), unlocked];
  expect(bills.map((text) => JSON.parse(text).compositions[0].aggregate)).toEqual([
    "complete",
    "complete",
    "complete",
    "incomplete",
  ]);
  expect(knowsEveryPackage({ recipe: { method: "resolve" }, requirements: ["dep"], wheels: [] })).toBe(false);
  await validateCycloneDx(windows, ...bills);
  await expect(validateCycloneDx(linux.replace("SHA-256", "SHA-257"))).rejects.toThrow("SHA-257");
});

slowScenario(
  "a bill has the edges that the metadata gives, with the target's markers and the extras asked for",
  async (w) => {
    const needs = {
      top: ["middle[more]", "leaf; sys_platform == 'nowhere'", "shared; extra == 'more'"],
      middle: ["leaf; extra == 'more'", "shared", "top"],
      leaf: [],
      shared: [],
    };
    for (const [name, requires] of Object.entries(needs)) w.server.publish(name, "1.0", { requires });
    w.configure();
    w.write({
      "tool.py": '# /// script\n# dependencies = ["top", "shared"]\n# ///\n',
      "locked/pyproject.toml": '[project]\nname = "tool"\nversion = "1"\ndependencies = ["top", "shared"]\n',
      "locked/main.py": "",
    });
    const locked = Object.keys(needs).map((name) => {
      const { path, hash } = w.server.publish(name, "1.0", { requires: needs[name] });
      return { name, version: "1.0", wheels: [{ url: w.url + path, hashes: { sha256: hash } }] };
    });
    w.write({ "locked/pylock.toml": stringify({ "lock-version": "1.0", "created-by": "test", packages: locked }) });
    for (const args of [
      ["script", "tool.py", "--lock"],
      ["script", "tool.py", "--embed", "dependencies"],
      ["project", "locked"],
    ]) {
      const { otherFiles } = await w.dist([...args, "--sbom", "--no-archive", "--target", w.target]);
      const { dependencies } = JSON.parse(
        readFileSync(
          otherFiles.find((path) => path.endsWith(".cdx.json")),
          "utf8",
        ),
      );
      const nameOf = (reference) => /[^/@]+(?=@|$)/.exec(reference)[0];
      const edges = dependencies.map(({ ref, dependsOn = [] }) => [nameOf(ref), dependsOn.map(nameOf).sort()]);
      expect(Object.fromEntries(edges)).toEqual({
        app: ["python", "shared", "top", "uv", "uvbox"],
        top: ["middle"],
        middle: ["leaf", "shared", "top"],
        leaf: [],
        shared: [],
        uvbox: expect.arrayContaining(["bun"]),
      });
    }
  },
);
