import { expect } from "bun:test";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { farLink, hostLikeGitHub } from "../support/far.ts";
import { must } from "../support/processes.ts";
import { host, newKey, release } from "../support/releases.ts";
import { answer } from "../support/server.ts";
import { trackingApp } from "../support/tracking.ts";
import { scenario, slowScenario } from "../support/world.ts";

const update = (app, ...flags) => [app, "self", "update", ...flags];
const bulky = (version) => `print("${version}") # ${randomBytes(50_000).toHex()}`;

for (const [expiry, usesPerAddress] of [
  ["lasts", Infinity],
  ["expires", 10],
]) {
  slowScenario(`over a far link, scattered changes take few connections; the signed address ${expiry}`, async (w) => {
    const [key, link, data] = [await newKey(w), farLink(30), randomBytes(4e6)];
    const github = await hostLikeGitHub(w, link, usesPerAddress);
    const options = {
      args: ["project"],
      config: { project: { entry: "tool.py" } },
      release: { url: github.url },
      hosting: false,
    };
    w.write({ data });
    const app = await release(w, "1.0", key, options);
    await w.ok(app);
    for (let at = 0; at < data.length; at += 100_000) data[at] ^= 1;
    w.write({ data });
    github.publish(dirname(await release(w, "2.0", key, options)));
    await w.ok(update(app), { env: github.env });
    expect([await w.stdout(app), w.sent < 700_000]).toEqual(["2.0\n", true]);
    if (expiry === "expires") return;
    expect(link.connections).toBeLessThanOrEqual(12);
    expect(w.server.takeRequests().filter((path) => /^\/latest.*payload$/.test(path))).toHaveLength(1);
  });
}

scenario("stale files in a cache, a compressed payload and renamed assets do not stop an update", async (w) => {
  const key = await newKey(w);
  const publish = (version, code = bulky(version)) =>
    release(w, version, key, { args: ["script", "tool.py", "--script=My Tool"], code, hosting: false });
  const serve = (folder, change) => {
    for (const name of readdirSync(folder))
      w.server.routes.set(`/get/${name.replaceAll(" ", ".")}`, change(readFileSync(join(folder, name)), name));
  };
  const app = await publish("1.0");
  await w.ok(app);
  for (const [version, staleCode] of [
    ["2.0", "print('shorter')"],
    ["2.1", bulky("longer") + bulky("still")],
  ]) {
    const [stale, fresh] = [dirname(await publish(version, staleCode)), dirname(await publish(version))];
    serve(fresh, (bytes, name) => (request, response) => {
      const isStale = /minisig|payload/.test(name) && !request.url.includes("?");
      answer(response, 200, isStale ? readFileSync(join(stale, name)) : bytes);
    });
    await w.ok(update(app));
    expect(await w.stdout(app)).toBe(`${version}\n`);
  }
  const asked = w.server.requests.filter(({ path }) => /\.(release|minisig)$/.test(path));
  expect(new Set(asked.map(({ headers }) => headers["cache-control"]))).toEqual(new Set(["no-cache"]));
  for (const [version, status] of [
    ["3.0", 416],
    ["4.0", 206],
  ]) {
    serve(dirname(await publish(version)), (bytes) => ({ headers }, response) => {
      const stored = Bun.gzipSync(bytes);
      const range = { "content-range": `bytes ${/\d+/.exec(headers.range)}-${stored.length - 1}/${stored.length}` };
      answer(response, headers.range ? status : 200, headers.range ? stored.subarray(-9) : stored, {
        "content-encoding": "gzip",
        ...(headers.range && range),
      });
    });
    await w.ok(update(app));
    expect(await w.stdout(app)).toBe(`${version}\n`);
  }
  w.server.routes.clear();
  expect(await w.refused(update(app))).toContain("IIS");
});

scenario("pre-releases come from their own address, and never from the stable name", async (w) => {
  const key = await newKey(w);
  const options = { release: { "auto-update": true, "pre-release-url": `${w.url}/pre` }, hosting: false };
  const app = await release(w, "1.0", key, { ...options, hosting: {} });
  await w.ok(app);
  const publish = async (version, place) => {
    const folder = dirname(await release(w, version, key, options));
    for (const name of readdirSync(folder)) w.server.routes.set(place(name), readFileSync(join(folder, name)));
  };
  await publish("2.0rc1", (name) => `/get/${name.replace(".pre.", ".")}`);
  expect(await w.refused(update(app))).toContain("pre-release 2.0rc1 in the stable release's place");
  host(w, dirname(app));
  await publish("2.0rc1", (name) => `/pre/${name}`);
  await w.ok(update(app, "--pre"));
  await publish("2.0rc2", (name) => `/pre/${name}`);
  expect(await w.stdout(app)).toBe("2.0rc2\n");
  await publish("3.0a1", (name) => `/pre/${name}`);
  await publish("2.0", (name) => `/get/${name}`);
  for (const _ of [1, 2]) expect(await w.stdout(app)).toBe("2.0\n");
});

scenario("an expired certificate names this machine's clock, for our downloads and for uv's", async (w) => {
  const openssl = (line) => must(["openssl", ...line.split(" ")], { cwd: w.root });
  await openssl("req -x509 -newkey rsa:2048 -nodes -subj /CN=company -keyout ca.key -out ca.crt");
  await openssl("req -newkey rsa:2048 -nodes -subj /CN=server -keyout server.key -out server.csr");
  const settings =
    "[ca]\ndefault_ca=own\n[own]\ndatabase=index\nserial=serial\npolicy=any\n[any]\ncommonName=supplied\n[ext]\nsubjectAltName=IP:127.0.0.1";
  w.write({ "ca.cnf": settings, index: "", serial: "01" }, w.root);
  await openssl(
    "ca -batch -notext -config ca.cnf -extensions ext -md sha256 -outdir . -cert ca.crt -keyfile ca.key -in server.csr -out server.crt -startdate 20200101000000Z -enddate 20200102000000Z",
  );
  const [key, cert] = ["server.key", "server.crt"].map((name) => readFileSync(join(w.root, name), "utf8"));
  const url = await w.server.listen({ tls: { key, cert } });
  const env = { SSL_CERT_FILE: join(w.root, "ca.crt") };
  expect(await w.refused(await trackingApp(w, { dynamic: `${url}/version.txt` }), { env })).toContain(
    "this machine's clock",
  );
  const variables = [`UV_DEFAULT_INDEX=${url}/simple`, "UV_HTTP_RETRIES=0"];
  expect(await w.refused(await trackingApp(w, {}, { variables }), { env })).toContain("this machine's clock");
});
