import { expect } from "bun:test";
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { giveHomeToUser, withRootsHome } from "../support/accounts.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { snapshot, systemScenario } from "../support/world.ts";

function rootsHome(w) {
  mkdirSync(join(w.root, "roots"));
  return join(w.root, "roots");
}

systemScenario("root with a user's variables writes only in its own home", async (w) => {
  const [app, own] = [await w.app(), rootsHome(w)];
  giveHomeToUser(w);
  const inHome = (name) => join(w.home, name);
  for (const env of [
    {},
    { HOME: own, XDG_DATA_HOME: inHome("data"), XDG_CACHE_HOME: inHome("cache") },
    { UVBOX_HOME: inHome("apps") },
  ]) {
    expect((await w.report(withRootsHome(w, own, app), { env })).prefix).toStartWith(own);
  }
  await w.ok(withRootsHome(w, own, app, "self", "link"));
  expect([readdirSync(w.home), existsSync(join(own, ".local/bin/probe"))]).toEqual([[], true]);
});

systemScenario("what root already has in a user's home still runs, and an update leaves that home alone", async (w) => {
  const [app, own] = [await trackingApp(w), rootsHome(w)];
  const { prefix } = await w.report(app);
  giveHomeToUser(w);
  const before = snapshot(w.home);
  expect(await w.report(withRootsHome(w, own, app))).toMatchObject({ prefix, stderr: "" });
  announce(w, "3.0");
  await w.ok(withRootsHome(w, own, app, "self", "update"));
  expect(await w.report(withRootsHome(w, own, app))).toMatchObject({
    version: "3.0",
    prefix: expect.stringContaining(own),
  });
  expect(snapshot(w.home)).toEqual(before);
});

systemScenario("with no usable `HOME`, the account's entry counts", async (w) => {
  const app = await w.app();
  for (const HOME of [undefined, "", "relative"])
    expect((await w.report(withRootsHome(w, w.home, app), { env: { HOME } })).prefix).toStartWith(w.data);
  expect(await w.refused(withRootsHome(w, "/nonexistent", app), { env: { HOME: undefined } })).toContain("UVBOX_HOME");
});
