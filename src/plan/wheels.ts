import { basename, join } from "node:path";
import { badArchive, metadataText } from "../../common/archives/entries.ts";
import { zipEntries } from "../../common/archives/zip.ts";
import { UserError } from "../../common/errors.ts";
import { linkOrCopy, makePrivateFolder, readChunks } from "../../common/files.ts";
import { parseMetadata, type Metadata } from "../../common/python/metadata.ts";
import { programsOf, type Programs } from "../../common/python/programs.ts";
import { nameIn, normalizeName } from "../../common/python/requirement.ts";
import { rangeOfMinors } from "../../common/python/version.ts";
import { oldestSystem, parseWheelName, type WheelName } from "../../common/python/wheel-tags.ts";
import type { Target } from "../../targets/table.ts";
import { aboutIn, type About } from "./about.ts";
import type { Plan } from "./plan.ts";

export interface Wheel extends Metadata, Programs {
  path: string;
  /** Normalised; `name` is as its author writes it. */
  distribution: string;
  about: About;
}

export function wheelName(path: string): WheelName {
  const wheel = parseWheelName(basename(path));
  if (wheel) return wheel;
  throw new UserError(
    `\`${path}\` is not named like a wheel`,
    "give it back its name, such as `app-1.0-py3-none-any.whl`",
  );
}

export async function readWheel(path: string): Promise<Wheel> {
  const { name: distribution, version } = wheelName(path);
  const entries = zipEntries(path, `\`${path}\``);
  const own = (file: string) =>
    entries.find(({ name }) => {
      const [, owner = "", rest] = /^([^/]+)-[^/-]+\.dist-info\/(.*)$/.exec(name) ?? [];
      return rest === file && normalizeName(owner) === distribution;
    });
  if (!own("METADATA")) throw badArchive(`\`${path}\``, `it holds no metadata of \`${distribution}\``);
  const text = await metadataText(own("METADATA"), path);
  const metadata = parseMetadata(text);
  const paths = entries.map(({ name }) => name);
  const programs = programsOf(metadata.name, await metadataText(own("entry_points.txt"), path), paths);
  return { ...metadata, ...programs, version, path, distribution, about: aboutIn(text) };
}

export function isCarried({ wheels }: Pick<Plan, "wheels">, name: string): boolean {
  return wheels.some((path) => wheelName(path).name === name);
}

/** The carried wheels that can run on a target. Throws if a package that is needed everywhere has none. */
export function wheelsFor(plan: Plan, target: Target): string[] {
  const usable = plan.wheels.filter((path) => oldestSystem(wheelName(path), target.triple) !== undefined);
  const needed = plan.requirements.filter((line) => !line.includes(";")).map(nameIn);
  const lacking = plan.wheels.find(
    (path) => needed.includes(wheelName(path).name) && !isCarried({ wheels: usable }, wheelName(path).name),
  );
  if (!lacking) return usable;
  throw new UserError(
    `\`${basename(lacking)}\` does not run on ${target.triple}`,
    "give `uvbox wheel` a wheel for that target as well, or choose targets with `--target`",
  );
}

/** Compiled wheels run only on the Pythons that they were built for. */
export function pythonsOfWheels(paths: string[]): string | undefined {
  const ranges = [...Map.groupBy(paths.map(wheelName), ({ name }) => name).values()].flatMap((builds) => {
    const minors = builds.map(({ pythons }) => Number(/^cp3(\d+)$/.exec(pythons[0] as string)?.[1]));
    if (minors.some(Number.isNaN)) return [];
    return builds.some(({ abis }) => abis.includes("abi3"))
      ? `>=3.${Math.min(...minors)}`
      : (rangeOfMinors(minors) ?? []);
  });
  return ranges.join(",") || undefined;
}

export function gatherWheels(paths: string[], folder: string): string[] {
  makePrivateFolder(folder);
  return paths.map((path) => linkOrCopy(path, join(folder, basename(path))));
}

export function checkHashes(path: string, hashes: Record<string, string>): void {
  const algorithm = (["sha256", "sha512", "sha384", "md5"] as const).find((each) => hashes[each]);
  if (!algorithm) return;
  const hasher = new Bun.CryptoHasher(algorithm);
  for (const chunk of readChunks(path)) hasher.update(chunk);
  if (hasher.digest("hex") !== hashes[algorithm]?.toLowerCase()) {
    throw new UserError(
      `\`${path}\` does not have the ${algorithm} hash that the lock names`,
      "restore the file, or make the lock again",
    );
  }
}
