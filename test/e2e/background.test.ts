import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isRunning, until } from "../support/processes.ts";
import { newKey, release } from "../support/releases.ts";

import { announce, hold, trackingApp } from "../support/tracking.ts";
import { linuxScenario, scenario, slowScenario } from "../support/world.ts";

const installed = async (w, app) => JSON.parse(await w.stdout([app, "self", "info", "--json"]));
const comesTo = (w, app, version) =>
  until(async () => (await installed(w, app)).version === version, `version ${version}`);
const asked = (w, path) => w.server.requests.filter((each) => each.path === path).length;

scenario("a background update prints nothing, holds no start up, and runs once", async (w) => {
  const app = await trackingApp(w, { "auto-update": "background" });
  await w.report(app);
  announce(w, "3.0");
  const letGo = hold(w, "/version.txt");
  w.server.takeRequests();
  // A start ends only once nobody holds its pipes.
  for (const _ of [1, 2, 3]) expect(await w.report(app)).toMatchObject({ version: "2.0", stderr: "" });
  await until(() => asked(w, "/version.txt"), "the check");
  expect(asked(w, "/version.txt")).toBe(1);
  letGo();
  await until(async () => (await installed(w, app)).lastCheck.includes("Updated probe from 2.0 to 3.0"), "the update");
  const { version, stderr, env } = await w.report(app, { env: { UVBOX_NO_UPDATE: "1" } });
  expect([version, stderr, env.UVBOX_UPDATER]).toEqual(["3.0", "", undefined]);
});

linuxScenario(
  "the updater is no child of the app, holds nothing of the caller's, and gives way to a command",
  async (w) => {
    const app = await trackingApp(w, { "auto-update": "background" });
    await w.report(app);
    hold(w, "/version.txt");
    w.server.takeRequests();
    const running = w.start(["sh", "-c", 'exec "$0" linger 3>three 7>seven', app]);
    await running.says("ready");
    await until(() => asked(w, "/version.txt"), "the check");
    const { pid } = JSON.parse(readFileSync(join((await w.paths(app)).installation, "updater.json"), "utf8"));
    expect(readFileSync(`/proc/${running.child.pid}/task/${running.child.pid}/children`, "utf8")).toBe("");
    expect(await w.stdout(["ls", "-l", `/proc/${pid}/fd/`, `/proc/${pid}/cwd`])).not.toContain(w.cwd);
    await w.ok([app, "self", "remove"]);
    await until(() => !isRunning(pid), "the updater's end");
  },
);

slowScenario("a slow check and a slow download go on behind the app", async (w) => {
  const key = await newKey(w);
  const options = { release: { "auto-update": true } };
  const app = await release(w, "1.0", key, options);
  await w.ok(app);
  await release(w, "2.0", key, options);
  const sendPayload = hold(w, `/get/tool-2.0-${w.target}.payload`);
  expect(await w.ok(app)).toMatchObject({
    stdout: "1.0\n",
    stderr: expect.stringContaining("goes on in the background"),
  });
  sendPayload();
  await comesTo(w, app, "2.0");
  await release(w, "3.0", key, options);
  const sendDescription = hold(w, `/get/tool-${w.target}.release`);
  await until(async () => (await w.ok(app)).stderr.includes("timed out, so 2.0 runs"), "a start that waits");
  sendDescription();
  await comesTo(w, app, "3.0");
  await release(w, "4.0", key, options);
  hold(w, `/get/tool-${w.target}.release`);
  expect(await w.ok(app)).toMatchObject({ stdout: "3.0\n", stderr: "" });
});

slowScenario("a newer executable that waits for a slow index runs the installed release meanwhile", async (w) => {
  const key = await newKey(w);
  const options = { release: { "auto-update": "background" } };
  await w.ok(await release(w, "1.0", key, options));
  const letGo = hold(w, w.server.publish("helper", "1.0").path);
  const code = '# /// script\n# dependencies = ["helper"]\n# ///\nprint("2.0")';
  const newer = await release(w, "2.0", key, { ...options, code });
  expect(await w.ok(newer)).toMatchObject({
    stdout: "1.0\n",
    stderr: "tool 2.0 is still being set up, so 1.0 runs this time\n",
  });
  letGo();
  await comesTo(w, newer, "2.0");
});
