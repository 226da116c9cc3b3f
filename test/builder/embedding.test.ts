import { expect } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "uvbox";
import { TARGETS } from "../../targets/table.ts";
import { PYTHON, pythonArchive } from "../support/tools.ts";
import { scenario } from "../support/world.ts";

async function wheelsByTarget(w, args) {
  const { artifacts, warnings } = await w.dist([...args, "--no-archive"]);
  const entries = [];
  for (const { target, path } of artifacts) {
    entries.push([
      target,
      (await inspect(path)).assets.flatMap(({ name }) => /^wheels\/(?!probe)(.*)\.whl$/.exec(name)?.[1] ?? []),
    ]);
  }
  return { wheels: Object.fromEntries(entries), warnings };
}

const PLATFORMS = [
  "manylinux_2_34_x86_64",
  "manylinux2014_x86_64",
  "manylinux_2_28_aarch64",
  "macosx_14_0_arm64",
  "macosx_11_0_arm64",
  "macosx_10_13_universal2",
  "win_amd64",
  "win_arm64",
];

for (const flags of [[], ["--lock"]]) {
  scenario(`each target gets the wheels for its markers, tags and oldest system ${flags}`, async (w) => {
    w.server.publish("probe", "1.0", {
      requires: ["helper", 'other; sys_platform == "win32" and python_version < "3.13"'],
    });
    w.server.publish("other", "1.0");
    for (const platform of PLATFORMS)
      for (const python of ["cp312", "cp313"])
        w.server.publish("helper", "1.0", { tag: `${python}-${python}-${platform}` });
    w.configure({ python: { version: "3.12" } });
    const { wheels, warnings } = await wheelsByTarget(w, ["pypi", "probe", "--embed", "dependencies", ...flags]);
    const helper = (platform) => `helper-1.0-cp312-cp312-${platform}`;
    expect(wheels).toEqual({
      "x86_64-unknown-linux-gnu": [helper("manylinux2014_x86_64")],
      "aarch64-unknown-linux-gnu": [helper("manylinux_2_28_aarch64")],
      "x86_64-apple-darwin": [helper("macosx_10_13_universal2")],
      "aarch64-apple-darwin": [helper("macosx_11_0_arm64")],
      "x86_64-pc-windows-msvc": [helper("win_amd64"), "other-1.0-py3-none-any"],
      "aarch64-pc-windows-msvc": [helper("win_arm64"), "other-1.0-py3-none-any"],
    });
    expect(warnings).toEqual(["on aarch64-unknown-linux-gnu, helper 1.0 needs glibc 2.28 or newer"]);
  });

  scenario(`a dependency with no wheel for a target stops the build before anything is written ${flags}`, async (w) => {
    w.server.publish("probe", "1.0", { requires: ["helper"] });
    w.server.publish("helper", "1.0", { tag: "py3-none-win_amd64" });
    w.configure();
    const stderr = await w.refusedBuild(["pypi", "probe", "--embed", "dependencies", "-w", ...flags]);
    for (const part of ["helper", "aarch64-pc-windows-msvc", "--skip-target aarch64-pc-windows-msvc"])
      expect(stderr).toContain(part);
    expect(existsSync(join(w.src, "dist"))).toBe(false);
  });
}

scenario("the embedded release is the latest for the chosen Python, not for this machine's", async (w) => {
  for (const [version, python] of [
    ["1.0", ">=3.8"],
    ["2.0", ">=3.40"],
    ["3.0", ">=3.50"],
  ])
    w.server.publish("probe", version, { python });
  for (const [python, version] of [
    ["3.9", "1.0"],
    ["3.45", "2.0"],
  ]) {
    w.configure({ python: { version: python } });
    expect((await inspect(await w.build(["pypi", "probe", "--embed", "dependencies"]))).recipe.carriedVersion).toBe(
      version,
    );
  }
});

scenario("a compiled wheel for a newer system is carried before a pure stub, and its need is named", async (w) => {
  w.server.publish("probe", "1.0", { requires: ["helper"] });
  for (const platform of ["any", "manylinux_2_28_x86_64"])
    w.server.publish("helper", "1.0", { tag: `py3-none-${platform}` });
  w.configure({ python: { version: "3.12" } });
  const target = "x86_64-unknown-linux-gnu";
  expect(await wheelsByTarget(w, ["pypi", "probe", "--embed", "dependencies", "--target", target])).toEqual({
    wheels: { [target]: ["helper-1.0-py3-none-manylinux_2_28_x86_64"] },
    warnings: [`on ${target}, helper 1.0 needs glibc 2.28 or newer`],
  });
});

scenario("numpy's real wheels for macOS and ARM", async (w) => {
  w.configure({ uv: { environment: [] }, python: { version: "3.12" } });
  const script = w.write({ "sums.py": '# /// script\n# dependencies = ["numpy==2.3.5"]\n# ///\n' });
  const targets = [
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "aarch64-unknown-linux-gnu",
    "aarch64-pc-windows-msvc",
  ];
  const { wheels } = await wheelsByTarget(w, ["script", script, "--embed", "dependencies", "--target", targets.join()]);
  const platforms = [
    "macosx_10_13_x86_64",
    "macosx_11_0_arm64",
    "manylinux_2_27_aarch64.manylinux_2_28_aarch64",
    "win_arm64",
  ];
  expect(targets.map((target) => wheels[target])).toEqual(
    platforms.map((platform) => [`numpy-2.3.5-cp312-cp312-${platform}`]),
  );
});

scenario("Python is the newest build that the app accepts, for the target, and is checked by hash", async (w) => {
  const target = TARGETS.find(({ triple }) => triple === "aarch64-unknown-linux-gnu");
  const [, minor] = PYTHON.release;
  const variable = await w.server.mirrorPython([1, 2, 3].map((patch) => ({ target, release: [3, minor, patch] })));
  w.server.publish("probe", "1.0", { python: `>=3.9,<3.${minor}.3` });
  w.configure({ variables: [variable] });
  w.target = target.triple;
  const args = ["pypi", "probe", "--embed", "python"];
  const path = `/python/cpython-3.${minor}.2-linux-aarch64-gnu.tar.gz`;
  w.server.routes.set(path, Buffer.concat([await pythonArchive(), Buffer.alloc(9)]));
  expect(await w.refusedBuild(args)).toMatch(/hash mismatch/i);
  w.server.routes.set(path, await pythonArchive());
  expect((await inspect(await w.build(args))).recipe.embeddedPython).toMatchObject({
    version: `3.${minor}.2`,
    arch: "aarch64",
  });
  expect(await w.refusedBuild([...args, "-d"])).toContain("no standalone CPython");
});

scenario("wheels come from a private index with the publisher's login, which is not baked in", async (w) => {
  w.server.publish("probe", "1.0", { label: crypto.randomUUID() });
  w.server.login = "ada:s3cret";
  w.configure({ uv: { environment: [] } });
  w.write({ "pyproject.toml": `[[tool.uv.index]]\nname = "co"\nurl = "${w.url}/simple"\ndefault = true` });
  const app = await w.build(["pypi", "probe", "--embed", "dependencies"], {
    env: { UV_INDEX_CO_USERNAME: "ada", UV_INDEX_CO_PASSWORD: "s3cret" },
  });
  expect((await inspect(app)).recipe.method).toBe("embedded");
  expect(Buffer.from(await Bun.file(app).bytes()).includes("s3cret")).toBe(false);
});
