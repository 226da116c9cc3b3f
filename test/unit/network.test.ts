import { expect, test } from "bun:test";
import fc from "fast-check";
import { describeFailure } from "../../common/messages.ts";
import { getText } from "../../common/network/http.ts";
import { proxyFor } from "../../common/network/proxy.ts";
import { createNetwork } from "../../common/network/settings.ts";
import { parseMacProxy, parseWindowsProxy } from "../../common/network/system-proxy.ts";
import { mask, maskData } from "../../common/secrets.ts";
import { property } from "../support/properties.ts";

test("`NO_PROXY` takes domains, ports, addresses and ranges", () => {
  const bypasses = ([rules, url]) => !proxyFor(new URL(url), { HTTPS_PROXY: "proxy:8080", NO_PROXY: rules });
  const yes = [
    ["*", "https://a.test"],
    [".a.test", "https://a.test"],
    ["x, A.test", "https://b.a.test"],
    ["*.a.test", "https://b.a.test"],
    ["a.test:443", "https://a.test"],
    ["10.0.0.0/8", "https://10.9.8.7"],
    ["::1", "https://[::1]"],
  ];
  const no = [
    ["a.test", "https://ba.test"],
    ["a.test:80", "https://a.test"],
    ["10.0.0.0/8", "https://11.0.0.1"],
    ["", "https://a.test"],
  ];
  expect([yes.filter(bypasses), no.filter(bypasses)]).toEqual([yes, []]);
  expect(proxyFor(new URL("https://a.test"), { all_proxy: "proxy:8080" })).toBe("http://proxy:8080");
});

test("Windows' proxy applies where no variable does, but not to its exceptions or to this machine", () => {
  const through = (server, url, variables = {}) =>
    proxyFor(new URL(url), variables, () => parseWindowsProxy(server, "10.*; *.Corp.test;http://plain.test;<local>"));
  const direct = ["10.1.2.3:81", "a.corp.test", "intranet", "127.0.0.1:9", "[::1]"].map((host) => `https://${host}`);
  expect([...direct, "http://plain.test"].filter((url) => through("p:1", url))).toEqual([]);
  expect([
    through("p:1", "https://110.1.2.3"),
    through("http=p:1;https=q:2;socks=s:3", "https://plain.test"),
    through("p:1", "https://a.test", { HTTPS_PROXY: "v:4" }),
    through("p:1", "https://a.test", { NO_PROXY: "a.test" }),
    through("socks=s:3", "https://a.test"),
  ]).toEqual(["http://p:1", "http://q:2", "http://v:4", undefined, undefined]);
});

test("macOS's proxy applies to the schemes that it is switched on for, but not to its exceptions", () => {
  const system = parseMacProxy(`<dictionary> {
  ExceptionsList : <array> {
    0 : *.local
    1 : 192.168/16
  }
  HTTPEnable : 0
  HTTPProxy : off.test
  HTTPSEnable : 1
  HTTPSPort : 3128
  HTTPSProxy : proxy.test
}`);
  const urls = ["https://a.test", "http://a.test", "https://a.local", "https://192.168.3.4"];
  expect(urls.map((url) => proxyFor(new URL(url), {}, () => system) ?? "")).toEqual([
    "http://proxy.test:3128",
    "",
    "",
    "",
  ]);
});

property(
  "no text in the system's settings makes the choice of a proxy throw",
  fc.string(),
  fc.string(),
  (one, other) => {
    for (const system of [parseWindowsProxy(one, other), parseMacProxy(one)])
      expect(proxyFor(new URL("https://a.test"), {}, () => system) ?? "://").toContain("://");
  },
);

test("a SOCKS proxy gets our own message, with no password", async () => {
  const network = createNetwork({ environment: {}, indexes: [] }, "", { ALL_PROXY: "socks5h://me:zq@127.0.0.1:1" });
  const error = await getText(network, { url: "http://127.0.0.1:1/a", limit: 1 }).catch((thrown) => thrown);
  expect(describeFailure(error, "")).toMatch(/me:\*+@127.0.0.1:1 is a SOCKS proxy.*\nhint: set `HTTPS_PROXY`/);
});

property(
  "no password or token in a URL survives masking",
  fc.string({ minLength: 1 }),
  fc.constantFrom("https://user:*@h/p", "git+https://*@h/p", "http://*:@h", "https://h/p?a=1&X-Amz-Signature=*&b"),
  (text, form) => {
    const secret = `zq${encodeURIComponent(text).replace(/[')]/g, "")}`;
    const url = form.replace("*", () => secret);
    expect(mask(`cannot get \`${url}\`, or (${url})`) + JSON.stringify(maskData({ url }))).not.toContain("zq");
  },
);

test("masking keeps what is no secret, and hides a bare `@` and variables by their names", () => {
  const plain = "ssh://git@host/repo@main https://host:8080/a@b?version=1 file:///C:/a@b";
  expect(mask("https://me:p/a#s@host/a@b")).toBe("https://me:****@host/a@b");
  expect([mask(plain), mask("https://me:p@ss@host/")]).toEqual([plain, "https://me:****@host/"]);
  expect(maskData({ API_TOKEN: "x", https_proxy: "me:x@host", A: "b" })).toEqual({
    API_TOKEN: "****",
    https_proxy: "****@host",
    A: "b",
  });
});

test("the caller's network variables apply where the build sets none, and no other `UV_*` does", () => {
  const callers = {
    UV_DEFAULT_INDEX: "d",
    UV_INDEX: "i",
    UV_HTTP_TIMEOUT: "9",
    UV_PYTHON_INSTALL_MIRROR: "m",
    UV_NO_BINARY: "1",
    PYTHONPATH: "p",
    OTHER: "o",
  };
  const seen = (settings) => createNetwork({ environment: {}, indexes: [], ...settings }, "", callers).environment;
  const always = { UV_HTTP_TIMEOUT: "9", UV_PYTHON_INSTALL_MIRROR: "m", OTHER: "o" };
  expect(seen({})).toEqual({ ...always, UV_DEFAULT_INDEX: "d", UV_INDEX: "i" });
  expect(seen({ environment: { UV_INDEX_URL: "built" } })).toEqual({ ...always, UV_INDEX_URL: "built" });
  expect(seen({ indexes: [{ url: "extra" }], pythonMirror: "built" })).toEqual({
    ...always,
    UV_DEFAULT_INDEX: "d",
    UV_PYTHON_INSTALL_MIRROR: "built",
  });
});
