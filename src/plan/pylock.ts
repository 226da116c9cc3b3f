import { basename, resolve } from "node:path";
import { stringify } from "smol-toml";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import { fileNameOf } from "../../common/network/downloads.ts";
import { gitRequirementUrl } from "../../common/payload/remote.ts";
import { formatRequirement, normalizeName, parseRequirement } from "../../common/python/requirement.ts";
import { sameVersion } from "../../common/python/version.ts";
import { oldestSystem, parseWheelName } from "../../common/python/wheel-tags.ts";
import { parseToml } from "../config/toml.ts";
import * as v from "valibot";

// PEP 751, as far as an install needs it. Keys that are not named here are dropped.

const optionalText = v.optional(v.string());
const place = { url: optionalText, path: optionalText, subdirectory: optionalText };
const fileSchema = v.pipe(
  v.object({
    name: optionalText,
    ...place,
    size: v.optional(v.number()),
    hashes: v.optional(v.record(v.string(), v.string()), {}),
  }),
  v.check(({ url, path }) => (url ? URL.canParse(url) : !!path), "a file needs a `url` or a `path`"),
);
const packageSchema = v.object({
  name: v.pipe(v.string(), v.regex(/^[\w.-]+$/), v.transform(normalizeName)),
  version: optionalText,
  marker: optionalText,
  index: optionalText,
  wheels: v.optional(v.array(fileSchema)),
  sdist: v.optional(fileSchema),
  archive: v.optional(fileSchema),
  directory: v.optional(v.object({ path: v.string(), subdirectory: optionalText })),
  vcs: v.optional(v.object({ type: v.literal("git"), ...place, "commit-id": v.pipe(v.string(), v.hexadecimal()) })),
});
const lockSchema = v.object({
  "lock-version": v.pipe(v.string(), v.regex(/^1(\.\d+)*$/, "only version 1 is known")),
  "requires-python": optionalText,
  environments: v.optional(v.array(v.string()), []),
  extras: v.optional(v.array(v.string())),
  "default-groups": v.optional(v.array(v.string()), []),
  packages: v.optional(v.array(packageSchema), []),
});

export type LockedFile = v.InferOutput<typeof fileSchema>;
export type LockedPackage = v.InferOutput<typeof packageSchema>;
export type Lock = v.InferOutput<typeof lockSchema>;

export function parsePylock(text: string, subject: string): Lock {
  const result = v.safeParse(lockSchema, parseToml(text, subject), { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  throw new UserError(
    `${subject} is no valid lock at \`${v.getDotPath(issue)}\`: ${issue.message}`,
    "make the lock again",
  );
}

export function filesOf({ wheels = [], sdist, archive }: LockedPackage): LockedFile[] {
  return [...wheels, ...(sdist ? [sdist] : []), ...(archive ? [archive] : [])];
}

export function fileNameIn({ name, url, path }: LockedFile): string {
  return basename(name ?? (url ? fileNameOf(url) : (path as string)));
}

/** The files from which a target may install the package: which one it takes depends on the user's Python. */
export function installableFiles(locked: LockedPackage, triple: string): LockedFile[] {
  return filesOf(locked).filter((file) => {
    const wheel = parseWheelName(fileNameIn(file));
    return !wheel || oldestSystem(wheel, triple) !== undefined;
  });
}

/** Where a file lies on this machine; undefined for one on the network. A `path` that exists goes before a `url`. */
export function localPathOf({ url, path }: Pick<LockedFile, "url" | "path">, folder: string): string | undefined {
  if (path && (!url || isFile(resolve(folder, path)))) return resolve(folder, path);
  return url?.startsWith("file:") ? Bun.fileURLToPath(url) : undefined;
}

export function versionOf(locked: LockedPackage): string | undefined {
  return locked.version ?? filesOf(locked).flatMap((file) => parseWheelName(fileNameIn(file))?.version ?? [])[0];
}

const hashesOf = (file: LockedFile) => Object.entries(file.hashes).map((pair) => pair.join(":").toLowerCase());

export function formatPylock(packages: LockedPackage[]): string {
  // The text is part of the identifier, which must not depend on whether an index tells sizes.
  const withoutSizes = JSON.parse(
    JSON.stringify(packages, (key, value: unknown) => (key === "size" ? undefined : value)),
  );
  return stringify({ "lock-version": "1.0", "created-by": "uvbox", packages: withoutSizes });
}

/** A package as a requirement, with no hashes. */
export function pinOf(locked: LockedPackage): string {
  const { name, marker, vcs, archive } = locked;
  const url = vcs
    ? gitRequirementUrl({ ...vcs, url: vcs.url as string }, vcs["commit-id"])
    : archive && archive.url + (archive.subdirectory ? `#subdirectory=${archive.subdirectory}` : "");
  return formatRequirement({ name, marker, url, specifier: `==${versionOf(locked)}` });
}

/** The same lock as pins with hashes, for any index that has those files. */
export function formatLockedRequirements(packages: LockedPackage[]): string {
  const lines = packages.map((locked) => [pinOf(locked), ...filesOf(locked).flatMap(hashesOf)].join(" --hash="));
  return `${lines.join("\n")}\n`;
}

/** uv ignores hashes while it resolves, so those of requirements and constraints are applied to its answer. */
export function keepPinnedFiles(locked: LockedPackage, lines: string[]): LockedPackage {
  const allowed = lines.flatMap((line) => {
    const [text = "", ...hashes] = line.split(" --hash=");
    const pin = hashes.length > 0 ? parseRequirement(text) : undefined;
    const applies =
      pin?.name === locked.name && (pin.url || sameVersion(pin.specifier.replace(/^=+/, ""), versionOf(locked) ?? ""));
    return applies ? hashes.map((hash) => hash.toLowerCase()) : [];
  });
  if (allowed.length === 0) return locked;
  const isAllowed = (file: LockedFile | undefined) => !!file && hashesOf(file).some((hash) => allowed.includes(hash));
  const keep = (file: LockedFile | undefined) => (isAllowed(file) ? file : undefined);
  const kept = {
    ...locked,
    wheels: locked.wheels?.filter(isAllowed),
    sdist: keep(locked.sdist),
    archive: keep(locked.archive),
  };
  if (filesOf(kept).length > 0) return kept;
  throw new UserError(
    `no file of ${locked.name} ${versionOf(locked)} has a hash that is pinned for it`,
    "check the `--hash` lines against the index",
  );
}
