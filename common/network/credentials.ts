import { join } from "node:path";
import { orUndefined } from "../best-effort.ts";
import { isFile } from "../files.ts";
import { LIMITS } from "../limits.ts";
import { readText } from "../text.ts";
import type { Environment, Network } from "./settings.ts";

type Login = [user: string, password: string];

/** A stray `%` stands for itself. */
export function percentDecode(text: string): string {
  return orUndefined(() => decodeURIComponent(text)) ?? text;
}

function loginIn(url: URL): Login | undefined {
  return url.username || url.password ? [percentDecode(url.username), percentDecode(url.password)] : undefined;
}

export function indexLogin(url: URL, { indexes, environment }: Network): Login | undefined {
  const candidates = indexes.flatMap(({ name, url: address }) => {
    const index = URL.parse(address);
    if (index?.origin !== url.origin) return [];
    const prefix = `UV_INDEX_${name?.toUpperCase().replace(/[^A-Z0-9]/g, "_")}_`;
    const [user, password] = name ? [environment[`${prefix}USERNAME`], environment[`${prefix}PASSWORD`]] : [];
    const login: Login | undefined = user || password ? [user ?? "", password ?? ""] : loginIn(index);
    return login ? [{ login, owns: url.pathname.startsWith(index.pathname.replace(/simple\/?$/, "")) }] : [];
  });
  return (candidates.find(({ owns }) => owns) ?? candidates[0])?.login;
}

function netrcLogin(url: URL, environment: Environment): Login | undefined {
  const home = environment.HOME ?? environment.USERPROFILE;
  const path = environment.NETRC ?? (home && join(home, ".netrc"));
  if (!path || !isFile(path)) return undefined;
  const words = readText(path, LIMITS.configuration, true).match(/"[^"]*"|\S+/g) ?? [];
  const named = words.findIndex((word, at) => word === url.hostname && words[at - 1] === "machine");
  const isValue = (at: number) => ["machine", "login", "password", "account"].includes(words[at - 1] ?? "");
  const start = named >= 0 ? named : words.findIndex((word, at) => word === "default" && !isValue(at));
  if (start < 0) return undefined;
  const fields = new Map<string, string>();
  for (let at = start + 1; ["login", "password", "account"].includes(words[at] ?? ""); at += 2) {
    fields.set(words[at] as string, words[at + 1]?.replace(/^"(.*)"$/, "$1") ?? "");
  }
  return [fields.get("login") ?? "", fields.get("password") ?? ""];
}

/** The `Authorization` header for one hop of a request that began at `first`. A login never leaves its origin. */
export function authorizationFor(url: URL, first: URL, network: Network): string | undefined {
  const login =
    loginIn(url) ??
    (url.origin === first.origin ? loginIn(first) : undefined) ??
    indexLogin(url, network) ??
    netrcLogin(url, network.environment);
  return login && `Basic ${Buffer.from(login.join(":")).toString("base64")}`;
}
