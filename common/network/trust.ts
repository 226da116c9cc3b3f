import { delimiter, join } from "node:path";
import { listFolder } from "../files.ts";
import { LIMITS } from "../limits.ts";
import { debug, summarize } from "../messages.ts";
import { decodeText, readBounded } from "../text.ts";
import { BUNDLE_VARIABLES } from "./certificate-places.ts";
import type { SystemRoots } from "./system-roots.ts";

const PEM_BLOCK = /-----BEGIN (?:X509 )?CERTIFICATE-----([^-]+)-----END/g;

/** The certificates of a PEM or DER file, each in base64. */
export function certificatesIn(file: Uint8Array | string): string[] {
  const isDer = typeof file !== "string" && file[0] === 0x30 && (file[1] === 0x81 || file[1] === 0x82);
  if (isDer) return [Buffer.from(file).toString("base64")];
  const text = typeof file === "string" ? file : decodeText(file, "the certificate file", true);
  return [...text.matchAll(PEM_BLOCK)].map((match) => (match[1] as string).replace(/\s+/g, ""));
}

export function toPem(certificates: Iterable<string>): string {
  const block = (base64: string) =>
    `-----BEGIN CERTIFICATE-----\n${base64.replace(/.{1,64}/g, "$&\n")}-----END CERTIFICATE-----\n`;
  return Array.from(certificates, block).join("");
}

/** A stale variable of the caller's must not stop an install that may not need it. */
function ifReadable<T>(path: string, read: (path: string) => T[]): T[] {
  try {
    return read(path);
  } catch (error) {
    debug(`no certificates from ${path}: ${summarize(error)}`);
    return [];
  }
}

function filesNamedBy(environment: Record<string, string | undefined>): string[] {
  const folders = environment.SSL_CERT_DIR?.split(delimiter).filter(Boolean) ?? [];
  const inFolders = folders.flatMap((folder) => ifReadable(folder, listFolder).map((name) => join(folder, name)));
  return [...BUNDLE_VARIABLES.flatMap((name) => environment[name] || []), ...inFolders];
}

/** The carried certificates, those that the variables name, the system's and the public roots, as one PEM. */
export function combineCertificates(
  carried: string,
  environments: Record<string, string | undefined>[],
  store: SystemRoots,
): string {
  const { getCACertificates } = require("node:tls") as typeof import("node:tls");
  const paths = new Set(environments.flatMap(filesNamedBy));
  const files = [...paths].flatMap((path) => ifReadable(path, () => [readBounded(path, LIMITS.certificates)]));
  const system = ifReadable("the system", () => store.known());
  return toPem(new Set([carried, ...files, ...system, ...getCACertificates("bundled")].flatMap(certificatesIn)));
}
