import { expect, test } from "bun:test";
import fc from "fast-check";
import { proxyFor } from "../../common/network/proxy.ts";
import { createNetwork } from "../../common/network/settings.ts";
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
