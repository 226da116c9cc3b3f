import { expect } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { repository } from "../support/git.ts";
import { must } from "../support/processes.ts";
import { PYTHON } from "../support/tools.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { packageFiles } from "../support/wheels.ts";
import { linuxScenario, NO_PYTHON, systemScenario } from "../support/world.ts";

const ALL = { uv: true, python: true, dependencies: true };
const BARE = { env: { PATH: undefined } };
/** In a network namespace with no route, not even to loopback. */
const unplugged = (...command) => [Bun.which("unshare"), "--net", ...command];

systemScenario("with no route, no Python and no PATH: first run, repair, and again after `self remove`", async (w) => {
  w.server.publish("probe", "1.0", { requires: ["helper", 'other; sys_platform == "win32"'] });
  w.server.publish("helper", "1.0");
  w.configure({ variables: [await w.server.mirrorPython()] });
  const app = await w.build(["pypi", "probe", "--offline"]);
  const { prefix, base, ...seen } = await w.report(unplugged(app), BARE);
  expect(seen).toMatchObject({ helper: "1.0", other: null });
  expect(await w.stdout([app, "self", "licenses"])).toMatch(/^uv [^]*^CPython 3[^]*^OpenSSL, in[^]*^helper 1\.0$/m);
  for (const harm of [
    () => rmSync(prefix, { recursive: true }),
    () => rmSync(base, { recursive: true }),
    () => w.ok(unplugged(app, "self", "remove"), BARE),
  ]) {
    await harm();
    expect(await w.version(unplugged(app), BARE)).toBe("1.0");
  }
  expect(await w.stdout(unplugged(app, "self", "update"), BARE)).toContain("get a new executable");
});

systemScenario("an app with numpy runs offline", async (w) => {
  w.configure({ uv: { environment: [await w.server.mirrorPython()] } });
  const script = w.write({
    "sums.py": '# /// script\n# dependencies = ["numpy"]\n# ///\nimport numpy\nprint(numpy.arange(5).sum())',
  });
  expect(await w.stdout(unplugged(await w.build(["script", script, "--offline"])), BARE)).toBe("10\n");
});

linuxScenario("wheels, locked projects and git repositories embed too", async (w) => {
  w.server.publish("helper", "1.0");
  w.configure({ variables: [await w.server.mirrorPython()], embed: ALL });
  const { url, release } = repository(w);
  await release("from git");
  w.write(
    packageFiles("shop", "1.0", {
      dependencies: ["helper", "other; sys_platform == 'win32'"],
      code: "import helper; print(helper.VERSION)",
    }),
  );
  w.server.publish("other", "1.0");
  await w.uv(["lock"]);
  w.server.publish("helper", "2.0");
  const apps = [
    await w.build(["wheel", w.wheel("probe", "1.0", { requires: ["helper"] })]),
    await w.build(["project"]),
    await w.build(["git", url]),
  ];
  w.server.takeRequests();
  const env = NO_PYTHON;
  expect([
    (await w.report(apps[0], { env })).helper,
    await w.stdout(apps[1], { env }),
    await w.stdout(apps[2], { env }),
  ]).toEqual(["2.0", "1.0\n", "from git\n"]);
  expect(w.server.takeRequests()).toEqual([]);
});

linuxScenario("each part can be embedded by itself", async (w) => {
  w.server.publish("probe", "1.0");
  w.configure({ variables: [await w.server.mirrorPython()], python: { version: PYTHON.minor } });
  const kinds = { uv: "/uv/", python: "/python/", dependencies: "/simple" };
  for (const part of Object.keys(kinds)) {
    const app = await w.build(["pypi", "probe", "--embed", part]);
    w.wipeHome();
    w.server.takeRequests();
    await w.report(app, { env: NO_PYTHON });
    const requests = w.server.takeRequests();
    expect(Object.keys(kinds).filter((kind) => !requests.some((path) => path.startsWith(kinds[kind])))).toEqual([part]);
  }
});

linuxScenario("with auto-update, the embedded version is the first install and the fallback", async (w) => {
  const app = await trackingApp(w, { "auto-update": true }, { variables: [await w.server.mirrorPython()], embed: ALL });
  const options = { env: NO_PYTHON };
  announce(w, "3.0");
  w.server.takeRequests();
  expect([await w.version(app, options), w.server.takeRequests()]).toEqual(["2.0", []]);
  expect(await w.version(app, options)).toBe("3.0");
  for (const path of [(await w.paths(app)).tools, w.cache]) rmSync(path, { recursive: true });
  w.server.close();
  expect(await w.version(app, options)).toBe("2.0");
});

linuxScenario(
  "a pure sdist becomes a wheel, and a second build needs no network and gives the same bytes",
  async (w) => {
    w.write(packageFiles("helper", "4.0"));
    await w.uv(["build", "--sdist"]);
    w.server.publishFile("helper", "helper-4.0.tar.gz", readFileSync(`${w.src}/dist/helper-4.0.tar.gz`));
    w.server.publish("probe", "1.0", { requires: ["helper"] });
    w.configure({ variables: [await w.server.mirrorPython(), "UV_HTTP_RETRIES=0"] });
    const first = await w.build(["pypi", "probe", "--offline"]);
    w.server.close();
    const second = await w.build(["pypi", "probe", "--offline"]);
    await must(["cmp", first, second]);
    expect((await w.report(second, { env: NO_PYTHON })).helper).toBe("4.0");
  },
);
