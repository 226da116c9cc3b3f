import type { Environment } from "./settings.ts";
import type { SystemProxy } from "./system-proxy.ts";

/** A system's proxy is never for this machine itself. */
const LOOPBACK = ["localhost", "127.0.0.0/8", "::1"];

function ipv4(text: string): number | undefined {
  return /^\d+(\.\d+){3}$/.test(text) ? text.split(".").reduce((sum, part) => sum * 256 + Number(part), 0) : undefined;
}

function matchesNoProxyRule(rule: string, url: URL): boolean {
  const host = url.hostname.replace(/^\[|\]$|\.$/g, "");
  if (rule === "*" || rule === host) return true;
  const [network, bits] = rule.split("/") as [string, string?];
  const [first, address] = [ipv4(network), ipv4(host)];
  if (bits && first !== undefined && address !== undefined) {
    const size = 2 ** (32 - Number(bits));
    return Math.floor(first / size) === Math.floor(address / size);
  }
  const [, domain, port] = /^(?:\*?\.)?\[?(.*?)\]?(?::(\d+))?$/.exec(rule) as RegExpExecArray;
  if (port && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  return host === domain || host.endsWith(`.${domain}`);
}

function matchesException(rule: string, url: URL): boolean {
  if (rule === "<local>") return !/[.:]/.test(url.hostname);
  // macOS writes 169.254.0.0/16 as `169.254/16`.
  const padded = rule.replace(/^[\d.]+(?=\/)/, (start) => `${start}.0.0.0`.split(".", 4).join("."));
  const pattern = new RegExp(`^(\\w+://)?${rule.split("*").map(RegExp.escape).join(".*")}(:\\d+)?$`);
  return matchesNoProxyRule(padded, url) || pattern.test(url.origin);
}

function systemProxyFor(url: URL, system: SystemProxy | undefined): string | undefined {
  if (!system || [...LOOPBACK, ...system.exceptions].some((rule) => matchesException(rule.toLowerCase(), url)))
    return undefined;
  return url.protocol === "https:" ? system.https : system.http;
}

/** The proxy for a URL. As in uv, an upper-case variable wins over its lower-case twin, and both over the system. */
export function proxyFor(
  url: URL,
  environment: Environment,
  system?: () => SystemProxy | undefined,
): string | undefined {
  const variable = (name: string) => environment[name] || environment[name.toLowerCase()];
  const given = variable(url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY") || variable("ALL_PROXY");
  const proxy = given || systemProxyFor(url, system?.());
  const rules = (variable("NO_PROXY") ?? "").toLowerCase().match(/[^\s,]+/g) ?? [];
  if (!proxy || rules.some((rule) => matchesNoProxyRule(rule, url))) return undefined;
  return proxy.includes("://") ? proxy : `http://${proxy}`;
}
