import type { Environment } from "./settings.ts";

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

/** The proxy for a URL. As in uv, an upper-case variable wins over its lower-case twin. */
export function proxyFor(url: URL, environment: Environment): string | undefined {
  const variable = (name: string) => environment[name] || environment[name.toLowerCase()];
  const proxy = variable(url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY") || variable("ALL_PROXY");
  const rules = (variable("NO_PROXY") ?? "").toLowerCase().match(/[^\s,]+/g) ?? [];
  if (!proxy || rules.some((rule) => matchesNoProxyRule(rule, url))) return undefined;
  return proxy.includes("://") ? proxy : `http://${proxy}`;
}
