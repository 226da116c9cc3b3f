// What cannot be run here is tried with a stand-in for the part of the system that matters.

import { expect } from "bun:test";
import { chmodSync, existsSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { requireGit } from "../../common/git.ts";
import { withoutAppleStubs } from "../../common/network/developer-tools.ts";
import { getText } from "../../common/network/http.ts";
import { createNetwork } from "../../common/network/settings.ts";
import { slowSystemRoots } from "../../common/network/system-roots.ts";
import { trustVariables, trustWidener } from "../../common/uv/configure.ts";
import { installedPython } from "../../common/uv/interpreter.ts";
import { runUv } from "../../common/uv/run.ts";
import { probePython, stampInterpreter } from "../../runtime/python/probe.ts";
import { authority, PYTHON, realUv, UV_VERSION } from "../support/tools.ts";
import { unixScenario } from "../support/world.ts";

async function uvWith(w, environment) {
  return {
    path: (await realUv()).executable,
    version: UV_VERSION,
    cwd: w.cwd,
    environment: { ...environment, UV_CACHE_DIR: join(w.root, "uv") },
  };
}

unixScenario("on a Mac with no developer tools, uv never meets Apple's stubs, and git counts as missing", async (w) => {
  const [stubs, dialog] = [join(w.root, "usr-bin"), join(w.root, "dialog")];
  const program = (name, text) => chmodSync(w.write({ [name]: `#!/bin/sh\n${text}` }, stubs), 0o755);
  for (const name of ["python3", "git", "install_name_tool"]) program(name, `: > '${dialog}'; exit 1`);
  const given = { PATH: `${stubs}/:${dirname(PYTHON.path)}` };
  program("xcode-select", "exit 2");
  const guarded = withoutAppleStubs(given, stubs);
  expect(await installedPython(await uvWith(w, guarded), ">=3.8")).toStartWith(dirname(PYTHON.path));
  expect(() => requireGit(withoutAppleStubs({ PATH: stubs }, stubs))).toThrow("`git` is needed");
  expect(existsSync(dialog)).toBe(false);

  program("xcode-select", "exit 0");
  await installedPython(await uvWith(w, withoutAppleStubs(given, stubs)), ">=3.8");
  expect(existsSync(dialog)).toBe(true);
});

unixScenario(
  "the keychain is read once a certificate is refused, also for an update check, and then saved",
  async (w) => {
    const ca = await authority("keychain");
    const url = await w.server.listen({ tls: ca });
    w.server.routes.set("/version.txt", "1.0");
    w.server.publish("probe", "1.0");
    const saved = join(w.root, "saved.pem");
    let reads = 0;
    const open = () =>
      createNetwork(
        { environment: {}, indexes: [] },
        "",
        {},
        slowSystemRoots(saved, () => (reads++, [ca.pem])),
      );
    const ask = async (deadlineMs) =>
      (await getText(open(), { url: `${url}/version.txt`, limit: 99, deadlineMs })).text;
    await trustVariables(open(), w.root);
    expect(reads).toBe(0);
    expect([await ask(60_000), await ask(), reads]).toEqual(["1.0", "1.0", 1]);

    rmSync(saved);
    const network = open();
    const uv = {
      ...(await uvWith(w, await trustVariables(network, w.root))),
      widenTrust: trustWidener(network, w.root),
    };
    const args = ["pip", "compile", "-", `--python=${PYTHON.path}`, `--default-index=${url}/simple`];
    expect([await runUv(uv, "failed", args, { input: "probe", env: { UV_HTTP_RETRIES: "0" } }), reads]).toEqual([
      expect.stringContaining("probe==1.0"),
      2,
    ]);
  },
);

unixScenario("an interpreter that cannot be examined, as the Microsoft Store's, is stamped by the rest", async (w) => {
  const alias = join(w.root, "alias");
  symlinkSync(alias, alias);
  const python = await probePython(PYTHON.path);
  expect(Object.keys(stampInterpreter(alias, { ...python, baseExecutable: alias }))).toEqual([python.landmark]);
});
