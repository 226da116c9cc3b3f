import { expect } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isEarlierOutput } from "../../src/files/own-output.ts";
import { sha256 } from "../support/wheels.ts";
import { scenario } from "../support/world.ts";

const [LINUX, WINDOWS] = ["x86_64-unknown-linux-gnu", "x86_64-pc-windows-msvc"];
const app = { description: "Keeps notes", homepage: "https://example.com", license: "MIT" };
const release = { url: "https://example.com/get" };

const build = (w, version, ...flags) => ["script", w.write({ "tool.py": "" }), "--release-version", version, ...flags];
const read = (w, name) => readFileSync(join(w.src, "dist", name));

scenario("the manifests name lasting files of all targets in the folder, with their hashes and no login", async (w) => {
  w.configure({ app, release: { url: "https://me:s3cret@github.com/ann/tool/releases/latest/download" } });
  await w.uvbox(build(w, "1.0", "--target", LINUX));
  const { stderr } = await w.uvbox(build(w, "1.0", "--target", WINDOWS, "--manifests", "homebrew,scoop,winget"));
  expect(stderr).toContain("leave out the login");
  for (const name of ["tool.rb", "tool.json", "example-com.tool.installer.yaml"]) {
    const text = read(w, name).toString();
    const [, file] = /"https:\/\/github\.com\/ann\/tool\/releases\/download\/v1\.0\/(tool-1\.0-\w{12}-.+)"/.exec(text);
    expect(text.toLowerCase()).toContain(sha256(read(w, file)));
  }
  w.write({ "dist/own.json": "{}" });
  const carried = readdirSync(join(w.src, "dist")).filter((name) => !isEarlierOutput(join(w.src, "dist", name)));
  expect(carried).toEqual(["own.json"]);
});

scenario("a pre-release writes no manifest, and says so", async (w) => {
  w.configure({ app, release });
  const { otherFiles, stderr } = await w.dist(build(w, "2.0rc1", "--target", LINUX, "--manifests", "homebrew"));
  expect(stderr).toContain("no manifests are written");
  expect(otherFiles).toEqual([expect.stringContaining("NOTICES")]);
});

scenario("what a manifest lacks is named before anything is packed", async (w) => {
  w.write({ "dist/tool.rb": "# Mine" });
  for (const [config, version, manager, message] of [
    [{ app, release }, "1.0", "homebru", "did you mean `homebrew`"],
    [{ app, release }, "1:2", "homebrew", "--release-version"],
    [{ app }, "1.0", "homebrew", "[release] url"],
    [{ app: { license: "MIT" }, release }, "1.0", "homebrew", "`[app] description`, `[app] homepage`\n"],
    [{ app, release }, "1.0", "scoop", "needs a build for Windows"],
    [{ app, release }, "1.0", "homebrew", "would be lost"],
  ]) {
    w.configure(config);
    const said = await w.refusedBuild(build(w, version, "--target", LINUX, "--manifests", manager));
    expect(said).toContain(message);
    expect(said).not.toContain("Packing");
  }
  expect([read(w, "tool.rb").toString(), existsSync(join(w.src, "dist/SHA256SUMS"))]).toEqual(["# Mine", false]);
});
