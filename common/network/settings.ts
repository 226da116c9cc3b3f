import type { Index, UvSettings } from "../payload/manifest.ts";
import { rememberSecrets } from "../secrets.ts";
import { PYTHON_REDIRECTS } from "../variables.ts";
import { withoutAppleStubs } from "./developer-tools.ts";
import type { SystemProxy } from "./system-proxy.ts";
import { systemRoots } from "./system-roots.ts";
import { combineCertificates } from "./trust.ts";

export type Environment = Record<string, string>;

/** How downloads, ours and uv's, reach their servers. */
export interface Network {
  /** The caller's variables that uv may see, and the build's, which win. Names are in upper case on Windows. */
  environment: Environment;
  /** Every index in force, in uv's order of priority. uv's own default is not among them. */
  indexes: Index[];
  /** Whether the caller, not the build, chose the default index. */
  usesCallersIndex: boolean;
  /** Whether the build or the caller adds certificates to those of the system. */
  addsCertificates: boolean;
  /** It is read at the first download that no variable gives a proxy. */
  systemProxy: () => SystemProxy | undefined;
  /** PEM. */
  trustedRoots(): string;
  /** Call it when a certificate is refused. It reads the system's roots again, and says whether a retry may succeed. */
  widenTrust(onlyIfUnread?: boolean): boolean;
}

export const DEFAULT_INDEX_VARIABLES = ["UV_DEFAULT_INDEX", "UV_INDEX_URL"];
export const EXTRA_INDEX_VARIABLES = ["UV_INDEX", "UV_EXTRA_INDEX_URL"];
const PYTHON_MIRROR = "UV_PYTHON_INSTALL_MIRROR";

/** The caller's `UV_*` that say how to reach a server. All others would change what is installed, or where. */
const NETWORK_VARIABLE =
  /^UV_(DEFAULT_INDEX|INDEX|INDEX_URL|EXTRA_INDEX_URL|INDEX_\w+_(USERNAME|PASSWORD)|\w*MIRROR\w*|PYTHON_DOWNLOADS_JSON_URL|HTTP_\w+|REQUEST_TIMEOUT|NATIVE_TLS|SYSTEM_CERTS|INSECURE_HOST|KEYRING_PROVIDER|CREDENTIALS_DIR)$/;
const FOREIGN_PYTHON_VARIABLE =
  /^(PYTHON(STARTUP|INSPECT)|VIRTUAL_ENV|CONDA_(PREFIX|DEFAULT_ENV)|GIT_(DIR|WORK_TREE|INDEX_FILE))$/;

function withPlatformCase(variables: Record<string, string | undefined>): [string, string][] {
  return Object.entries(variables).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[process.platform === "win32" ? name.toUpperCase() : name, value]],
  );
}

/** The variables that the caller cannot set, in upper case: those of the build, and any that would override them. */
function decidedByBuild(uv: UvSettings): Set<string> {
  const names = new Set(Object.keys(uv.environment).map((name) => name.toUpperCase()));
  const setsDefault =
    DEFAULT_INDEX_VARIABLES.some((name) => names.has(name)) || uv.indexes.some((index) => index.default);
  const setsExtra =
    EXTRA_INDEX_VARIABLES.some((name) => names.has(name)) || uv.indexes.some((index) => !index.explicit);
  // An extra index outranks the default one, so the caller's could replace the publisher's packages.
  const implied = [
    ...(setsDefault ? DEFAULT_INDEX_VARIABLES : []),
    ...(setsDefault || setsExtra ? EXTRA_INDEX_VARIABLES : []),
  ];
  return new Set([...names, ...implied, ...(uv.pythonMirror ? [PYTHON_MIRROR] : [])]);
}

/** `URL` or `name=URL`, as uv's index variables take them. */
function indexesIn(value = ""): Index[] {
  return (value.match(/\S+/g) ?? []).map((word) => {
    const [, name, url] = /^(?:([\w.-]+)=)?(.*)$/.exec(word) as RegExpExecArray;
    return { name, url: url as string };
  });
}

function indexesInForce(environment: Environment, baked: Index[]): Index[] {
  const extra = EXTRA_INDEX_VARIABLES.flatMap((name) => indexesIn(environment[name]));
  const defaults = DEFAULT_INDEX_VARIABLES.flatMap((name) => indexesIn(environment[name]));
  const [chosen] = [...defaults, ...baked.filter((index) => index.default)];
  return [...extra, ...baked.filter((index) => !index.default), ...(chosen ? [{ ...chosen, default: true }] : [])];
}

export function createNetwork(
  uv: UvSettings,
  certificates = "",
  callers = process.env,
  store = systemRoots(),
  readSystemProxy?: Network["systemProxy"],
): Network {
  const decided = decidedByBuild(uv);
  const allowed = withPlatformCase(callers).filter(([name, value]) => {
    if (decided.has(name.toUpperCase()) || FOREIGN_PYTHON_VARIABLE.test(name) || PYTHON_REDIRECTS.includes(name))
      return false;
    return !name.startsWith("UV_") || (value !== "" && NETWORK_VARIABLE.test(name));
  });
  const built = withPlatformCase({ [PYTHON_MIRROR]: uv.pythonMirror, ...uv.environment });
  const merged: Environment = Object.fromEntries([...allowed, ...built]);
  const environment = process.platform === "darwin" ? withoutAppleStubs(merged) : merged;
  rememberSecrets(environment);
  let roots: string | undefined;
  let proxy: SystemProxy | undefined;
  return {
    environment,
    systemProxy: () => (proxy ??= readSystemProxy?.() ?? { exceptions: [] }),
    indexes: indexesInForce(environment, uv.indexes),
    usesCallersIndex: allowed.some(([name]) => DEFAULT_INDEX_VARIABLES.includes(name)),
    addsCertificates: !!(certificates || environment.SSL_CERT_FILE),
    trustedRoots: () => (roots ??= combineCertificates(certificates, [callers, uv.environment], store)),
    widenTrust(onlyIfUnread = false) {
      if (!store.reread(onlyIfUnread)) return false;
      roots = undefined;
      return true;
    },
  };
}
