import { expect } from "bun:test";
import { lstatSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { answer } from "../support/server.ts";
import { scenario, snapshot } from "../support/world.ts";

/** Publishes a wheel as real indexes do, so that uv does not download it twice. */
function publish(w, name, version, options) {
  const { path, bytes, hash } = w.server.publish(name, version, options);
  const headers = { etag: `"${hash}"`, "cache-control": "max-age=365000000, immutable, public" };
  w.server.routes.set(path, (request, response) =>
    request.headers["if-none-match"] === headers.etag
      ? answer(response, 304, "", headers)
      : answer(response, 200, bytes, headers),
  );
}

/** An app at 1.0 that needs `helper`, and has filled the cache. Its files are no links into the cache. */
async function installedApp(w) {
  publish(w, "helper", "1.0");
  publish(w, "probe", "1.0", { requires: ["helper"] });
  w.configure({ variables: ["UV_LINK_MODE=copy"] });
  const app = await w.build();
  await w.report(app);
  return app;
}

const cachedFiles = (w, pattern) =>
  Object.keys(snapshot(w.cache))
    .map((path) => join(w.cache, path))
    .filter((path) => pattern.test(path) && lstatSync(path).isFile());

scenario("a file that was deleted from the cache is fetched again for an update", async (w) => {
  const app = await installedApp(w);
  rmSync(cachedFiles(w, /helper.__init__\.py$/)[0]);
  publish(w, "probe", "2.0", { requires: ["helper"] });
  expect((await w.ok([app, "self", "update"])).stderr).toContain("Fetching helper again");
  expect(await w.report(app)).toMatchObject({ version: "2.0", helper: "1.0" });
});

scenario("a wheel's script that an entry point replaces is no damage", async (w) => {
  const app = await installedApp(w);
  publish(w, "probe", "2.0", { files: { "probe-2.0.data/scripts/probe": "#!python\n" } });
  expect((await w.ok([app, "self", "update"])).stderr).not.toContain("again");
});

for (const [files, pattern] of [
  ["all files", /./],
  ["the packages' files", /archive-v/],
  ["the modules", /\.py$/],
]) {
  scenario(`a power cut that has emptied ${files} in the cache stops no first run, check or update`, async (w) => {
    const app = await installedApp(w);
    const cutPower = () => cachedFiles(w, pattern).forEach((path) => truncateSync(path));
    cutPower();
    rmSync(w.data, { recursive: true });
    expect(await w.report(app)).toMatchObject({ version: "1.0", helper: "1.0" });
    cutPower();
    expect(JSON.parse(await w.stdout([app, "self", "update", "--check", "--json"])).available).toBeNull();
    publish(w, "probe", "2.0", { requires: ["helper"] });
    cutPower();
    await w.ok([app, "self", "update"]);
    expect(await w.report(app)).toMatchObject({ version: "2.0", helper: "1.0" });
  });
}
