import { expect } from "bun:test";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { answer, Server } from "../support/server.ts";
import { authority } from "../support/tools.ts";
import { linuxScenario, NO_PYTHON, scenario, slowScenario } from "../support/world.ts";

const count = (text, part) => text.split(part).length - 1;

linuxScenario("a carried authority covers uv, Python, the version, the constraints and the packages", async (w) => {
  const ca = await authority();
  const url = (w.server.url = await w.server.listen({ tls: ca }));
  w.server.routes.set("/version.txt", "1.0").set("/pins.txt", "helper==1.0");
  w.write({ "ca.der": new X509Certificate(ca.pem).raw });
  const tables = { version: { dynamic: `${url}/version.txt` }, constraints: { dynamic: `${url}/pins.txt` } };
  const app = await w.app({
    url,
    variables: [await w.server.mirrorPython()],
    package: tables,
    certs: { path: "ca.der" },
  });
  expect(await w.version(app, { env: NO_PYTHON })).toBe("1.0");
});

scenario("the app's bundle holds the carried, the public and the caller's roots, and follows the caller", async (w) => {
  const [carried, callers] = [await authority(), await authority("caller")];
  const app = await w.app({ certificates: { path: carried.path } });
  for (const SSL_CERT_FILE of [undefined, callers.path, "/absent.pem"]) {
    const { env, stderr } = await w.report(app, { env: { SSL_CERT_FILE } });
    const bundle = readFileSync(env.SSL_CERT_FILE, "utf8");
    expect(env.REQUESTS_CA_BUNDLE).toBe(env.SSL_CERT_FILE);
    expect([count(bundle, carried.pem), count(bundle, callers.pem)]).toEqual([
      1,
      Number(SSL_CERT_FILE === callers.path),
    ]);
    expect(count(bundle, "BEGIN CERTIFICATE")).toBeGreaterThan(100);
    expect(stderr).not.toContain("warning");
  }
});

scenario("an unknown authority is refused, whatever Node's variable says, until the user trusts it", async (w) => {
  const ca = await authority();
  const app = await w.app({ url: await w.server.listen({ tls: ca }) });
  expect(await w.refused(app, { env: { NODE_TLS_REJECT_UNAUTHORIZED: "0" } })).toMatch(
    /certificate is not trusted.*\nhint: .*SSL_CERT_FILE/,
  );
  for (const name of ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"]) {
    w.wipeHome();
    const { env } = await w.report(app, { env: { [name]: ca.path } });
    expect([env.SSL_CERT_FILE, env.REQUESTS_CA_BUNDLE].filter(Boolean)).toEqual([ca.path]);
  }
});

scenario("a trusted certificate for another host is refused", async (w) => {
  const ca = await authority();
  const proxy = await w.server.listen({ tunnelTo: await w.server.listen({ tls: ca }) });
  const app = await w.app({ url: "https://other.test", certificates: { path: ca.path } });
  expect(await w.refused(app, { env: { HTTPS_PROXY: proxy } })).toContain("certificate is not trusted");
});

slowScenario("proxies work in either case, with a password, for HTTP and through CONNECT", async (w) => {
  const ca = await authority();
  const proxy = (await w.server.listen({ tunnelTo: await w.server.listen({ tls: ca }) })).replace(
    "//",
    "//ada:p%40ss@",
  );
  for (const [url, name] of [
    ["http://mirror.test", "HTTP_PROXY"],
    ["http://mirror.test", "http_proxy"],
    ["https://mirror.test", "HTTPS_PROXY"],
    ["https://mirror.test", "https_proxy"],
  ]) {
    w.wipeHome();
    const app = await w.app({ url, certificates: { path: ca.path } });
    w.server.takeRequests();
    expect(await w.version(app, { env: { [name]: proxy } })).toBe("1.0");
    expect(w.server.requests[0]).toMatchObject({
      path: url.startsWith("https") ? "CONNECT mirror.test:443" : `${w.uvArchive}.sha256`,
      headers: { "proxy-authorization": `Basic ${btoa("ada:p@ss")}` },
    });
  }
});

scenario("`NO_PROXY` bypasses the proxy, and the build's proxy wins over the caller's", async (w) => {
  const dead = "http://127.0.0.1:1";
  const app = await w.app();
  expect(await w.refused(app, { env: { HTTP_PROXY: dead } })).toContain(`through the proxy ${dead}`);
  expect(await w.version(app, { env: { HTTP_PROXY: dead, no_proxy: "example.com, 127.0.0.1" } })).toBe("1.0");
  w.wipeHome();
  const proxied = await w.app({ url: "http://mirror.test", variables: [`http_proxy=${w.url}`] });
  expect(await w.version(proxied, { env: { HTTP_PROXY: dead } })).toBe("1.0");
});

scenario("a password in a URL is used, warned of at build time, and never shown", async (w) => {
  w.server.publish("probe", "1.0");
  w.configure({ url: w.url.replace("//", "//robot:s3cret%2F@"), variables: ["UV_INDEX_CO_PASSWORD=hunter22"] });
  const { artifacts, warnings, stderr } = await w.dist(["pypi", "probe", "--target", w.target, "--no-archive"]);
  expect(warnings).toHaveLength(3);
  const app = artifacts[0].path;
  const env = { UVBOX_DEBUG: "1" };
  w.server.login = "robot:another";
  const said = [
    stderr,
    await w.refused(app, { env }),
    (await w.uvbox(["inspect", app])).stdout,
    (await w.uvbox(["inspect", app, "--json"])).stdout,
  ];
  w.server.login = "robot:s3cret/";
  said.push((await w.report(app, { env })).stderr, await w.stdout([app, "self", "info"]));
  expect(said.join()).not.toMatch(/s3cret|hunter22/);
  expect(said[1]).toContain("robot:****@127.0.0.1");
});

scenario("a password follows a redirect on its own host, and not to another", async (w) => {
  const elsewhere = new Server();
  await elsewhere.listen();
  try {
    await elsewhere.mirrorUv();
    w.server.login = "robot:s3cret";
    w.server.routes.set(w.uvArchive, (_, response) => answer(response, 302, "", { location: "/moved" }));
    w.server.routes.set("/moved", (_, response) =>
      answer(response, 307, "", { location: elsewhere.url + w.uvArchive }),
    );
    expect(await w.version(await w.app({ url: w.url.replace("//", "//robot:s3cret@") }))).toBe("1.0");
    expect(elsewhere.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  } finally {
    elsewhere.close();
  }
});

scenario("the user's login for a named index of the build works", async (w) => {
  const index = await w.server.listen();
  w.server.publish("probe", "1.0");
  w.write({ "pyproject.toml": `[[tool.uv.index]]\nname = "company"\nurl = "${index}/simple"\ndefault = true\n` });
  const app = await w.app({ uv: { environment: [], mirror: `${w.url.replace("//", "//ada:s3cret@")}/uv` } });
  w.server.login = "ada:s3cret";
  expect(await w.refused(app)).toContain("user name and password");
  expect(await w.version(app, { env: { UV_INDEX_COMPANY_USERNAME: "ada", UV_INDEX_COMPANY_PASSWORD: "s3cret" } })).toBe(
    "1.0",
  );
});
