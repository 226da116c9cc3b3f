import { resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { collect, isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Release } from "../../common/payload/manifest.ts";
import { normalizeVersion, versionOrder } from "../../common/python/version.ts";
import { publicKeyOf, type SecretKey } from "../../common/release/minisign.ts";
import { SECRET_KEY_LINE, SIGNING_KEY_VARIABLE } from "../../common/secrets.ts";
import { decodeText, readText } from "../../common/text.ts";
import type { BuildOptions } from "../config/options.js";
import type { Config } from "../config/schema.ts";
import { carriedEntries } from "../files/select.ts";
import type { Plan } from "../plan/plan.ts";
import type { ReleaseControls } from "./release-controls.ts";
import { parseSecretKey } from "./secret-key.ts";

/** What a build with `[release] public-key` signs with. */
export interface Signer {
  key: SecretKey;
  publicKey: string;
  /** The manifest's `release` field. Each target adds its own digest. */
  release: Omit<Release, "digest">;
  controls: ReleaseControls;
  /** Throws where the secret key would be shipped. */
  checkNotShipped(plan: Plan, config: Config): Promise<void>;
}

async function checkNotShipped(line: string, { files, wheels }: Plan, config: Config): Promise<void> {
  const refusal = (where: string) =>
    new UserError(
      `${where} holds the secret key, which must never be shipped`,
      `remove it from there, and pass it in \`${SIGNING_KEY_VARIABLE}\``,
    );
  if (JSON.stringify(config).includes(line)) throw refusal("the configuration");
  for (const { name, size, chunks } of carriedEntries(files, wheels)) {
    if (size < LIMITS.configuration && decodeText(await collect(chunks()), name, true).includes(line))
      throw refusal(`\`${name}\``);
  }
}

export function openSigner(
  { release = {}, package: table }: Config,
  { releaseVersion, cwd = "." }: BuildOptions,
  controls: ReleaseControls,
): Signer {
  const publicKeys = [release["public-key"] ?? []].flat();
  const other = (["dynamic", "auto-update"] as const).find((key) => table?.version?.[key]);
  if (other) {
    throw new UserError(
      `an app has one channel, so \`[release] public-key\` cannot go with \`[package.version] ${other}\``,
      "remove one of them; `[release]` has an `auto-update` of its own",
    );
  }
  if (!releaseVersion || !normalizeVersion(releaseVersion) || releaseVersion.includes("+")) {
    throw new UserError(
      releaseVersion
        ? `\`${releaseVersion}\` is no version by which releases can be ordered`
        : "a signed release needs a version",
      "give one with `--release-version`, such as `1.2.3` or `2.0rc1`, that is higher than the last",
    );
  }
  const given = process.env[SIGNING_KEY_VARIABLE];
  if (!given)
    throw new UserError(
      `a signed release needs its secret key in \`${SIGNING_KEY_VARIABLE}\``,
      "set that to the path of the key, or to the key itself",
    );
  const path = SECRET_KEY_LINE.test(given) ? undefined : resolve(cwd, given);
  const { line, ...key } = parseSecretKey(path && isFile(path) ? readText(path, LIMITS.configuration, true) : given);
  const publicKey = publicKeyOf(key);
  if (!publicKeys.includes(publicKey)) {
    throw new UserError(
      `the secret key belongs to ${publicKey}, which is not in \`[release] public-key\``,
      "sign with a key that is listed there",
    );
  }
  return {
    key,
    publicKey,
    release: {
      url: release.url,
      preReleaseUrl: release["pre-release-url"],
      publicKeys,
      order: versionOrder(releaseVersion),
      withdrawn: controls.withdrawn?.map(versionOrder),
    },
    controls,
    checkNotShipped: (plan, config) => checkNotShipped(line, plan, config),
  };
}
