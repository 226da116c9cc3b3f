// Real apps that record paths and install plugins, through two updates.

import { expect } from "bun:test";
import { repository } from "../support/git.ts";
import { publishReal } from "../support/real-packages.ts";
import { announce } from "../support/tracking.ts";
import { unixScenario } from "../support/world.ts";

async function tracked(w, name, versions) {
  await publishReal(w, "pip");
  for (const version of versions) await publishReal(w, `${name}==${version}`);
  announce(w, versions[0]);
  w.configure({ package: { version: { dynamic: `${w.url}/version.txt` } }, python: { pip: true } });
  const app = await w.build(["pypi", name]);
  const updateTwice = async () => {
    for (const version of versions.slice(1)) {
      announce(w, version);
      await w.ok([app, "self", "update"]);
    }
  };
  return { app, updateTwice };
}

unixScenario("pre-commit's git hook works after two updates", async (w) => {
  const { app, updateTwice } = await tracked(w, "pre-commit", ["4.1.0", "4.2.0", "4.3.0"]);
  const { folder: cwd, commit } = repository(w);
  const hook = "{ id: hi, name: greeting, entry: echo, language: system, always_run: true }";
  await commit({ ".pre-commit-config.yaml": `repos: [{ repo: local, hooks: [${hook}] }]` });
  await w.ok([app, "install"], { cwd });
  await updateTwice();
  const git = [
    "git",
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.com",
    "commit",
    "--allow-empty",
    "-m",
    "later",
  ];
  expect((await w.ok(git, { cwd })).stderr).toMatch(/greeting\.+Passed/);
});

unixScenario("a plugin from `sqlite-utils install` is there after two updates", async (w) => {
  const { app, updateTwice } = await tracked(w, "sqlite-utils", ["3.36", "3.37", "3.38"]);
  const files = { "greeter-1.0.dist-info/entry_points.txt": "[sqlite_utils]\ngreeter = greeter\n" };
  w.server.publish("greeter", "1.0", { files });
  await w.ok([app, "install", "greeter"], { env: { PIP_INDEX_URL: `${w.url}/simple` } });
  await updateTwice();
  expect(await w.stdout([app, "--version"])).toContain("3.38");
  expect(JSON.parse(await w.stdout([app, "plugins"]))).toMatchObject([{ name: "greeter", version: "1.0" }]);
});
