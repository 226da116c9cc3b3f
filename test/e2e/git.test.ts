import { expect } from "bun:test";
import { basename } from "node:path";
import { repository } from "../support/git.ts";
import { NO_PYTHON, scenario, slowScenario } from "../support/world.ts";

scenario(
  "a branch is followed, by `self update` and by itself; name and script come from the repository",
  async (w) => {
    const { url, release } = repository(w, "packages/app");
    const first = await release("one");
    w.configure({ package: { version: { "auto-update": true } } });
    const app = await w.build(["git", `${url}#subdirectory=packages/app`]);
    expect([basename(app).split("-")[0], await w.stdout(app)]).toEqual(["greeter", "one\n"]);
    expect(await w.stdout([app, "self", "update"])).toBe(`greeter ${first.slice(0, 10)} is up to date\n`);
    await release("two");
    await w.ok([app, "self", "update"]);
    expect(await w.ok(app)).toMatchObject({ stdout: expect.stringContaining("two"), stderr: "" });
    await release("three");
    expect(await w.stdout(app)).toBe("three\n");
    await w.ok([app, "self", "rollback"]);
    expect(await w.stdout(app)).toBe("two\n");
  },
);

slowScenario("a tag, a commit and a lock stay, while a named branch moves", async (w) => {
  const { url, release, git } = repository(w);
  const commit = await release("one");
  await git("tag", "v1");
  await git("switch", "--quiet", "--create", "release/next");
  w.configure();
  const apps = [];
  for (const args of [
    [`${url}@v1`],
    [`${url}@${commit.slice(0, 9)}`],
    [`${url}@release/next`, "--lock"],
    [`${url}@release/next`],
  ])
    apps.push(await w.build(["git", ...args]));
  await w.ok(apps[3]);
  await release("two");
  const outcomes = [];
  for (const app of apps)
    outcomes.push([(await w.stdout([app, "self", "update"])).includes("pins"), await w.stdout(app)]);
  expect(outcomes).toEqual([
    [true, "one\n"],
    [true, "one\n"],
    [true, "one\n"],
    [false, "two\n"],
  ]);
});

scenario("a branch that is gone is an error, and no pin", async (w) => {
  const { url, release, git } = repository(w);
  await release("one");
  w.configure();
  const app = await w.build(["git", `${url}@main`]);
  await git("branch", "--move", "trunk");
  expect(await w.refused([app, "self", "update"])).toContain("has no branch or tag `main`");
});

scenario("a missing git is named, before anything is downloaded", async (w) => {
  w.configure({ package: { name: "greeter", script: "greeter" } });
  const app = await w.build(["git", "git+https://git.test/team/greeter"]);
  expect(await w.refused(app, { env: NO_PYTHON })).toContain("`git` is needed");
  expect(w.server.takeRequests()).toEqual([]);
});
