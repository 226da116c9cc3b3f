import { expect } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import fc from "fast-check";
import { isEarlierOutput } from "../../src/files/own-output.ts";
import { immutableName } from "../../src/output/names.ts";
import { windowsInstallScript } from "../../src/output/publishing/windows-installer.ts";
import { validateCycloneDx } from "../support/cyclonedx.ts";
import { configureDesktop } from "../support/desktop.ts";
import { property } from "../support/properties.ts";
import { sha256 } from "../support/wheels.ts";
import { scenario, slowScenario } from "../support/world.ts";

const [X64, ARM, WINDOWS] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "x86_64-pc-windows-msvc"];

/** Builds with `--installer` into the folder. Gives its stderr. */
async function publish(w, folder, version, ...args) {
  const flags = ["--installer", "--release-version", version, "-o", folder];
  const { code, stderr } = await w.uvbox([...args, ...flags]);
  expect({ code, stderr }).toMatchObject({ code: 0 });
  return stderr;
}

const read = (w, path) => readFileSync(join(w.src, path), "utf8");
const addressesIn = (script) => [...script.matchAll(/^ +url='(.+)'$/gm)].map(([, url]) => url);

property(
  "an immutable name is one that GitHub keeps",
  fc.string({ unit: "grapheme" }),
  fc.string(),
  (name, version) => {
    expect(immutableName(`${name}-${X64}.tar.gz`, { target: X64, sha256: sha256(name) }, version)).toMatch(
      /^(?!.*\.\.)[\w-][\w.-]*-x86_64-unknown-linux-gnu\.tar\.gz$/,
    );
  },
);

const anyText = fc.string({ unit: fc.oneof(fc.constantFrom(..."'’\\\n$&"), fc.string({ unit: "binary" })) });

property("`install.ps1` is ASCII, and holds any name and address as a literal", anyText, anyText, (name, url) => {
  const downloads = [{ target: WINDOWS, kind: "archive", path: "a.zip", sha256: sha256(""), url }];
  const script = windowsInstallScript({ name, commands: [url], downloads });
  const literal = (key) => {
    const [, plain, escaped] = script.match(
      `\n +${key} = (?:'((?:[^']|'')*)'|\\(\\[regex]::Unescape\\('((?:[^']|'')*)'\\)\\))\n`,
    );
    const unescaped = escaped?.replace(/\\u(....)/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
    return (plain ?? unescaped).replaceAll("''", "'");
  };
  expect(script).toMatch(/^[ -~\n]+$/);
  expect([literal("\\$name"), literal("url")]).toEqual([name, url]);
});

scenario("`install.ps1` covers targets built one by one, and never replaces the publisher's own", async (w) => {
  w.configure({ release: { url: "https://example.com/get" } });
  const [app, theirs] = [w.write({ "tool.py": "" }), w.write({ "dist/install.ps1": "mine" })];
  const build = (version, target) => publish(w, "dist", version, "script", app, "--target", target, "--no-archive");
  await build("2.0rc1", WINDOWS);
  await build("2.0rc1", X64);
  const [, name, hash] = /url = '.*\/(.+)'[^]+?sha256 = '(\w+)'/.exec(read(w, "dist/install.pre.ps1"));
  expect(name).toBe(`tool-2.0rc1-${hash.slice(0, 12)}-${WINDOWS}.pre.exe`);
  expect(read(w, "dist/SHA256SUMS.pre")).toContain(`${hash}  ${name}\n`);
  expect(await build("1.0", WINDOWS)).toContain("install.ps1 is not from uvbox, and stays");
  expect(read(w, "dist/install.ps1")).toBe("mine");
  expect([theirs, join(w.src, "dist/install.pre.ps1")].map(isEarlierOutput)).toEqual([false, true]);
});

scenario("the script names copies that no other build replaces, and a pre-release replaces nothing", async (w) => {
  w.configure({ release: { url: "https://example.com/stable", "pre-release-url": "https://example.com/pre" } });
  const build = (folder, version, code) =>
    publish(w, folder, version, "script", w.write({ "my tool.py": code }), "--target", X64);
  await build("one", "1.0", "1");
  await build("again", "1.0", "2");
  await build("pre", "2.0rc1", "3");
  const [[first], [second], [early]] = ["one/install.sh", "again/install.sh", "pre/install.pre.sh"].map((path) =>
    addressesIn(read(w, path)),
  );
  expect(first).toMatch(/^https:\/\/example\.com\/stable\/[\w.-]+$/);
  expect(early).toStartWith("https://example.com/pre/");
  expect(second).not.toBe(first);
  const plain = readdirSync(join(w.src, "one")).find((name) => /^my.tool-x86_64/.test(name));
  for (const name of [plain, basename(first)]) {
    const hash = sha256(readFileSync(join(w.src, "one", name)));
    expect(read(w, "one/SHA256SUMS")).toContain(`${hash}  ${name}\n`);
    expect(read(w, "one/install.sh")).toContain(hash);
  }
  const stable = readdirSync(join(w.src, "one"));
  expect(readdirSync(join(w.src, "pre")).filter((name) => stable.includes(name))).toEqual([]);
});

scenario("targets built one by one are all in the script and the notices, unless of another version", async (w) => {
  w.configure({ release: { url: "https://example.com/get" } });
  const [app, extra] = [w.wheel("probe", "1.0"), w.wheel("extra", "1.0")];
  await publish(w, "dist", "1.0", "wheel", app, extra, "--script", "probe", "--target", X64);
  await publish(w, "dist", "1.0", "wheel", app, "--target", ARM, "--no-archive");
  expect(addressesIn(read(w, "dist/install.sh"))).toEqual([
    expect.stringContaining(`${X64}.tar.gz`),
    expect.stringContaining(ARM),
  ]);
  expect(
    read(w, "dist/THIRD-PARTY-NOTICES.txt")
      .match(/^(extra|probe) 1\.0$/gm)
      .sort(),
  ).toEqual(["extra 1.0", "probe 1.0"]);
  for (const url of addressesIn(read(w, "dist/install.sh"))) expect(read(w, "dist/download.html")).toContain(url);
  expect(await publish(w, "dist", "2.0", "wheel", app, "--target", ARM)).toContain("is no build of version 2.0");
  expect(addressesIn(read(w, "dist/install.sh"))).toEqual([expect.stringContaining(ARM)]);
});

scenario(
  "the download page of a Windows app links files that GitHub keeps, with their hashes and no login",
  async (w) => {
    configureDesktop(w, { release: { url: "https://me:s3cret@example.com/get" } });
    const script = w.write({ "my notes.py": "" });
    await publish(
      w,
      "dist",
      "1.0",
      "script",
      script,
      "--target",
      "x86_64-pc-windows-msvc",
      "--no-archive",
      "--release-notes",
      w.write({ "news.txt": "Faster <b>" }),
    );
    const page = read(w, "dist/download.html");
    expect(page).toMatch(/Faster &(lt|#60);b/);
    const names = [...new Set(page.match(/(?<=href="https:\/\/example\.com\/get\/)[^"]+/g))];
    expect(names).toEqual([expect.stringMatching(/^[\w.-]+-setup\.exe$/), expect.stringMatching(/^[\w.-]+msvc\.exe$/)]);
    for (const name of names) expect(page).toContain(sha256(readFileSync(join(w.src, "dist", name))));
    expect([page.includes("s3cret"), page.includes("install.sh"), page.includes("data:image/png")]).toEqual([
      false,
      false,
      true,
    ]);
  },
);

slowScenario("`--sbom` writes a valid bill for each target, and names `--lock` where it is incomplete", async (w) => {
  w.server.publish("helper", "1.0");
  w.server.publish("probe", "1.0", { requires: ["helper"] });
  w.configure();
  const build = (...flags) => w.dist(["pypi", "probe", "--sbom", "--target", w.target, "--no-archive", ...flags]);
  expect((await build()).stderr).toMatch(/incomplete.*`--lock`/);
  const { otherFiles, stderr } = await build("--lock");
  const text = readFileSync(
    otherFiles.find((path) => path.endsWith(`probe-${w.target}.cdx.json`)),
    "utf8",
  );
  await validateCycloneDx(text);
  expect([text.includes("pkg:pypi/helper@1.0"), stderr.includes("warning")]).toEqual([true, false]);
});
