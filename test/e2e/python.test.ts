import { expect } from "bun:test";
import { lstatSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pretendingArchive, systemPython } from "../support/pythons.ts";
import { PYTHON } from "../support/tools.ts";
import { linuxScenario, NO_PYTHON } from "../support/world.ts";

const [, MINOR, PATCH] = PYTHON.release;

const managed = (w) => expect.stringContaining(w.data);

linuxScenario(
  "a machine with no Python gets one inside the app's folder, and a second app downloads nothing again",
  async (w) => {
    const variables = [await w.server.mirrorPython()];
    expect(await w.report(await w.app({ variables }), { env: NO_PYTHON })).toMatchObject({ base: managed(w) });
    expect(readdirSync(join(w.home, ".local"))).toEqual(["share"]);
    expect(readdirSync(join(w.home, ".local/share"))).toEqual(["uvbox"]);
    const second = await w.build(["pypi", "probe[more]"]);
    w.server.takeRequests();
    await w.report(second, { env: NO_PYTHON });
    expect(w.server.takeRequests().filter((path) => path.includes(".tar.gz"))).toEqual([]);
  },
);

for (const [bound, claims, python] of [
  ["lower", 0, `>=3.${MINOR}.1`],
  ["upper", PATCH + 50, `>=3.9,<=3.${MINOR}.${PATCH}`],
]) {
  linuxScenario(`the latest release gets a Python that meets its ${bound} bound`, async (w) => {
    const { env, root } = await systemPython(
      w,
      `import platform\nplatform.python_version = lambda: "3.${MINOR}.${claims}"\n`,
    );
    w.server.publish("probe", "1.0");
    w.configure({ variables: [await w.server.mirrorPython()] });
    const app = await w.build();
    expect(await w.report(app, { env })).toMatchObject({ version: "1.0", base: root });
    w.server.publish("probe", "2.0", { python });
    await w.ok([app, "self", "update"], { env });
    expect(await w.report(app, { env })).toMatchObject({ version: "2.0", base: managed(w) });
    w.wipeHome();
    expect(await w.report(app, { env })).toMatchObject({ version: "2.0", base: managed(w) });
  });
}

linuxScenario("`[python] version` is obeyed, and one that cannot be had is named", async (w) => {
  const variables = [await w.server.mirrorPython()];
  expect((await w.report(await w.app({ variables, python: { version: PYTHON.minor } }))).python).toBe(PYTHON.minor);
  expect(await w.refused(await w.app({ variables, python: { version: "3.77" } }))).toContain("cannot get Python 3.77");
});

for (const part of ["", "bin", "lib"]) {
  linuxScenario(`a managed Python with ${part || "everything"} deleted is put back`, async (w) => {
    const app = await w.app({ variables: [await w.server.mirrorPython()] });
    const { base } = await w.report(app, { env: NO_PYTHON });
    rmSync(join(base, part), { recursive: true });
    expect(await w.report(app, { env: NO_PYTHON })).toMatchObject({
      base,
      stderr: expect.stringContaining("Repairing probe"),
    });
  });
}

linuxScenario("`self install --force` replaces a managed Python with a damaged module", async (w) => {
  const app = await w.app({ variables: [await w.server.mirrorPython()] });
  const module = join((await w.report(app, { env: NO_PYTHON })).base, `lib/python${PYTHON.minor}/signal.py`);
  writeFileSync(module, readFileSync(module).fill(0));
  expect((await w.run(app, { env: NO_PYTHON })).code).toBe(1);
  await w.ok([app, "self", "install", "--force"], { env: NO_PYTHON });
  expect(await w.version(app, { env: NO_PYTHON })).toBe("1.0");
});

linuxScenario("a generation keeps its patch release of Python through any update", async (w) => {
  const options = { env: NO_PYTHON };
  const app = await w.app({ variables: [await w.server.mirrorPython()] });
  const { base } = await w.report(app, options);
  const archive = await pretendingArchive(w, `3.${MINOR}.${PATCH + 1}`);
  await w.server.mirrorPython([{}, { release: [3, MINOR, PATCH + 1], archive }]);
  const python = `>${PYTHON.version}`;
  w.server.publish("probe", "2.0", { python, files: { "probe/cli.py": "import absent_module" } });
  expect(await w.refused([app, "self", "update"], options)).toContain("absent_module");
  expect(await w.report(app, options)).toMatchObject({ version: "1.0", base, stderr: "" });
  w.server.publish("probe", "3.0", { python });
  await w.ok([app, "self", "update"], options);
  expect((await w.report(app, options)).base).toContain(`3.${MINOR}.${PATCH + 1}-`);
  await w.ok([app, "self", "rollback"], options);
  expect(await w.report(app, options)).toMatchObject({ version: "1.0", base, stderr: "" });
});

linuxScenario("a damaged Python in the cache is downloaded again", async (w) => {
  const app = await w.app({ variables: [await w.server.mirrorPython()] });
  await w.report(app, { env: NO_PYTHON });
  rmSync(w.data, { recursive: true });
  w.write({ [readdirSync(join(w.cache, "python"))[0]]: "damaged" }, join(w.cache, "python"));
  expect(await w.version(app, { env: NO_PYTHON })).toBe("1.0");
});

linuxScenario("an upgrade of the system's Python needs no network, and its removal is repaired", async (w) => {
  const { env, root } = await systemPython(w);
  const app = await w.app({ variables: [await w.server.mirrorPython()] });
  const { prefix } = await w.report(app, { env });
  for (const name of readdirSync(join(root, "bin"))) utimesSync(join(root, "bin", name), 1, 1);
  w.server.takeRequests();
  for (const _ of [1, 2]) expect(await w.report(app, { env })).toMatchObject({ prefix, stderr: "" });
  expect(w.server.takeRequests()).toEqual([]);
  rmSync(root, { recursive: true });
  expect(await w.report(app, { env })).toMatchObject({ base: managed(w) });
  expect(lstatSync(dirname(prefix)).isSymbolicLink()).toBe(true);
});

linuxScenario("`python-install-mirror` of the project is where Python is asked for", async (w) => {
  w.write({ "pyproject.toml": `[tool.uv]\npython-install-mirror = "${w.url}/company-python"\n` });
  const stderr = await w.refused(await w.app(), {
    env: { ...NO_PYTHON, UV_PYTHON_INSTALL_MIRROR: `${w.url}/callers` },
  });
  expect(stderr).toContain(`${w.url}/company-python/`);
  expect(w.server.takeRequests().filter((path) => path.startsWith("/callers"))).toEqual([]);
});
