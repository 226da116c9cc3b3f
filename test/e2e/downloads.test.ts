import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { tarHeader } from "../../src/output/archives/tar.ts";
import { answer } from "../support/server.ts";
import { realUv } from "../support/tools.ts";
import { scenario, slowScenario, snapshot } from "../support/world.ts";

const LOGIN_PAGE = "\n<!DOCTYPE html><title>Sign in</title>";

scenario("busy servers, cut connections and stalls are retried", async (w) => {
  const app = await w.app();
  const archive = w.server.routes.get(w.uvArchive);
  const begin = (response, then) =>
    response.writeHead(200, { "content-length": archive.length }).write(archive.subarray(0, 1e5), then);
  const answers = [
    (_, response) => begin(response),
    (_, response) => answer(response, 429, "", { "retry-after": "1" }),
    (request, response) => begin(response, () => request.socket.destroy()),
    (_, response) => answer(response, 503),
  ];
  const whole = (_, response) => answer(response, 200, archive, { "content-encoding": "gzip" });
  w.server.routes.set(w.uvArchive, (request, response) => (answers.shift() ?? whole)(request, response));
  expect(await w.version(app, { env: { UV_HTTP_TIMEOUT: "3" } })).toBe("1.0");
  expect(answers).toEqual([]);
});

scenario("each way that a download fails is named with its address, and leaves nothing behind", async (w) => {
  const app = await w.app();
  const [archive, checksum] = [w.uvArchive, `${w.uvArchive}.sha256`];
  const good = new Map(w.server.routes);
  const tarOf = (name, size = 0) => gzipSync(Buffer.concat([tarHeader(name, size), Buffer.alloc(1024)]));
  const cases = [
    [{ [archive]: LOGIN_PAGE }, "login page"],
    [{ [checksum]: LOGIN_PAGE }, "login page"],
    [{ [checksum]: "0".repeat(64) }, "its sha256 hash is"],
    [{ [archive]: undefined }, "answered 404"],
    [{ [archive]: () => {} }, "does not answer"],
    [{ [archive]: (_, response) => answer(response, 302, "", { location: archive }) }, "redirects without end"],
    [{ [archive]: (_, response) => answer(response, 302, "", { location: "file:///etc/passwd" }) }, "unsafe address"],
    [
      { [archive]: (_, response) => response.writeHead(200, { "content-length": 2 ** 40 }).write("x") },
      "larger than the limit",
    ],
    [{ [checksum]: undefined, [archive]: tarOf("../../uv") }, "would leave its folder"],
    [{ [checksum]: undefined, [archive]: tarOf("uv", 2 ** 32) }, "larger than the limit"],
    [{ [checksum]: undefined, [archive]: tarOf("README") }, "holds no `uv"],
    [{ [checksum]: undefined, [archive]: good.get(archive).subarray(0, 1e6) }, "no valid archive"],
  ];
  for (const [routes, complaint] of cases) {
    w.server.routes = new Map([...good, ...Object.entries(routes)]);
    const stderr = await w.refused(app, {
      env: { UV_HTTP_CONNECT_TIMEOUT: complaint === "does not answer" ? "0.3" : undefined },
    });
    expect(stderr).toContain(complaint);
    expect(stderr).toContain(w.url + archive);
    expect(Object.keys(snapshot(w.home)).filter((path) => /uv(\.exe)?$|\.part/.test(path))).toEqual([]);
  }
  w.server.routes = good;
  expect(await w.version(app)).toBe("1.0");
});

scenario("no network says so", async (w) => {
  const app = await w.app();
  w.server.close();
  expect(await w.refused(app)).toMatch(/127\.0\.0\.1.*cannot be reached\nhint: check the network/);
});

scenario("the builder records uv's wheel on the app's index, and the launcher checks its hash", async (w) => {
  const { wheel, wheelPath } = await realUv();
  const { path, bytes } = w.server.publishFile("uv", wheel, readFileSync(wheelPath));
  const app = await w.app({ uv: { mirror: "" } });
  const { uv } = JSON.parse((await w.uvbox(["inspect", app, "--json"])).stdout);
  expect(uv.wheel.url).toBe(w.url + path);
  w.server.routes.set(path, Buffer.concat([bytes, Buffer.from("x")]));
  // The proxy stands for a network on which uv's own releases cannot be reached.
  const env = { HTTPS_PROXY: "http://127.0.0.1:1" };
  expect(await w.refused(app, { env })).toContain(`not ${uv.wheel.sha256}`);
  w.server.routes.set(path, bytes);
  expect(await w.version(app, { env })).toBe("1.0");
});

slowScenario("a user who can reach only a company index gets uv from there too", async (w) => {
  const { wheel, wheelPath } = await realUv();
  w.server.publishFile("uv", wheel, readFileSync(wheelPath));
  w.server.publish("probe", "1.0");
  w.server.login = "ada:s3cret";
  const app = await w.build();
  const byName = {
    UV_DEFAULT_INDEX: `co-op=${w.url}/simple`,
    UV_INDEX_CO_OP_USERNAME: "ada",
    UV_INDEX_CO_OP_PASSWORD: "s3cret",
  };
  const byNetrc = {
    UV_INDEX_URL: `${w.url}/simple/`,
    NETRC: w.write({ netrc: "machine 127.0.0.1\n login ada password s3cret" }),
  };
  for (const index of [byName, byNetrc]) {
    w.wipeHome();
    expect(await w.version(app, { env: { ...index, HTTPS_PROXY: "http://127.0.0.1:1" } })).toBe("1.0");
  }
});
