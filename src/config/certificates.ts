import { orUndefined } from "../../common/best-effort.ts";
import { UserError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { certificatesIn, toPem } from "../../common/network/trust.ts";
import { decodeText, readBounded } from "../../common/text.ts";
import type { Config } from "./schema.ts";

/** The configured certificates as PEM, each checked. Nothing else in the file is carried. */
export function carriedCertificates({ certificates }: Config): string | undefined {
  const path = certificates?.path;
  if (!path) return undefined;
  const { createPrivateKey, X509Certificate } = require("node:crypto") as typeof import("node:crypto");
  const bytes = readBounded(path, LIMITS.certificates);
  const isDerKey = (["pkcs8", "pkcs1", "sec1"] as const).some(
    (type) => bytes[0] === 0x30 && orUndefined(() => createPrivateKey({ key: bytes, format: "der", type })),
  );
  if (isDerKey || /-----BEGIN [A-Z ]*PRIVATE KEY/.test(decodeText(bytes, path, true))) {
    throw new UserError(
      `\`${path}\` holds a private key, which must never be shipped`,
      "name a file with only the authority's certificate",
    );
  }
  const found = certificatesIn(bytes);
  const hint = "name a PEM or DER certificate; convert a `.p7b` with `openssl pkcs7 -print_certs`";
  if (found.length === 0) throw new UserError(`\`${path}\` holds no certificate`, hint);
  const damaged = found.findIndex((base64) => !orUndefined(() => new X509Certificate(toPem([base64]))));
  if (damaged >= 0) throw new UserError(`certificate ${damaged + 1} in \`${path}\` is not valid`, hint);
  return toPem(found);
}
