/** The proxy in the settings of Windows or macOS. A PAC file or a SOCKS proxy there is not used. */
export interface SystemProxy {
  http?: string;
  https?: string;
  /** Hosts that are reached directly. `*` is a wildcard, and `<local>` stands for every name with no dot. */
  exceptions: string[];
}

/** From the registry's `ProxyServer`, which is `host:port` or `http=host:port;https=...`, and `ProxyOverride`. */
export function parseWindowsProxy(server: string, override: string): SystemProxy {
  const entries = (list: string) => list.match(/[^\s;,]+/g) ?? [];
  const forAll = entries(server).find((entry) => !/^(\w+=|socks\w*:\/\/)/i.test(entry));
  const proxy = (scheme: string) => new RegExp(`(?:^|[\\s;])${scheme}=([^\\s;]+)`, "i").exec(server)?.[1] ?? forAll;
  return { http: proxy("http"), https: proxy("https"), exceptions: entries(override) };
}

/** From the output of `scutil --proxy`. Keys that are indented further belong to single interfaces. */
export function parseMacProxy(output: string): SystemProxy {
  const value = (key: string) => new RegExp(`^ {2}${key} : (\\S+)`, "m").exec(output)?.[1];
  const proxy = (kind: string) =>
    value(`${kind}Enable`) === "1" && value(`${kind}Proxy`)
      ? [value(`${kind}Proxy`), value(`${kind}Port`)].filter(Boolean).join(":")
      : undefined;
  const list = /^ {2}ExceptionsList : <array> \{([^}]*)/m.exec(output)?.[1]?.match(/(?<= : )\S+/g) ?? [];
  const local = value("ExcludeSimpleHostnames") === "1" ? ["<local>"] : [];
  return { http: proxy("HTTP"), https: proxy("HTTPS"), exceptions: [...list, ...local] };
}
