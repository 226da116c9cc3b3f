// The Python packages of one target, as components.

import { basename } from "node:path";
import { readChunks, sha256 } from "../../common/files.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { pythonsIn } from "../../common/python/minors.ts";
import { declaredLicence } from "../notices/notice.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import { isNeededOn } from "../plan/markers.ts";
import { installableFiles, versionOf, type LockedPackage } from "../plan/pylock.ts";
import { wheelName } from "../plan/wheels.ts";
import { delivery, hashList, properties, purl, identity, type Component } from "./component.ts";
import { lockedMetadata, metadataIn } from "./package-metadata.ts";

const PARALLEL_DOWNLOADS = 6;

function licencesIn(metadata: string): Component["licenses"] {
  const { expression, names } = declaredLicence(metadata);
  return expression ? [{ expression }] : names.map((name) => ({ license: { name } }));
}

/** A login or a query in a lock's address may be a secret. */
function publicAddress(address: string): string {
  return Object.assign(new URL(address), { username: "", password: "", search: "", hash: "" }).href;
}

/** Whether the package is installed on this target, under any Python that the app may run on. */
function isInstalled({ marker }: LockedPackage, { target, recipe }: Contents): boolean {
  const pythons = recipe.embeddedPython ? [recipe.embeddedPython.version] : pythonsIn(recipe.requiresPython);
  return isNeededOn(target, marker, pythons);
}

async function lockedComponent(context: Context, locked: LockedPackage, contents: Contents): Promise<Component> {
  const { name, marker, vcs } = locked;
  const version = versionOf(locked);
  const files = installableFiles(locked, contents.target.triple);
  const repository = vcs?.url && URL.canParse(vcs.url) ? publicAddress(vcs.url) : undefined;
  const qualifiers = repository ? { vcs_url: `git+${repository}@${vcs?.["commit-id"]}` } : undefined;
  return {
    ...identity("library", "pypi", name, version, qualifiers),
    hashes: files.flatMap((file) => hashList(file.hashes)),
    licenses: licencesIn(await lockedMetadata(context, locked)),
    externalReferences: files.flatMap(({ url, hashes }) =>
      url ? [{ type: "distribution", url: publicAddress(url), hashes: hashList(hashes) }] : [],
    ),
    properties: properties({ ...delivery(false), marker, commit: vcs?.["commit-id"] }),
  };
}

async function carriedComponent(path: string): Promise<Component> {
  const { name, version } = wheelName(path);
  return {
    ...identity("library", "pypi", name, version),
    // An executable may carry several wheels of one package, for different Pythons.
    "bom-ref": purl("pypi", name, version, { file_name: basename(path) }),
    hashes: hashList({ sha256: sha256(readChunks(path)) }),
    licenses: licencesIn(await metadataIn(path)),
    properties: properties({ ...delivery(true), file: basename(path) }),
  };
}

/** Every locked or carried package, sorted. */
export async function packageComponents(context: Context, contents: Contents): Promise<Component[]> {
  const locked = (contents.lock ?? []).filter((each) => isInstalled(each, contents));
  const components = [
    ...(await mapInParallel(locked, PARALLEL_DOWNLOADS, (each) => lockedComponent(context, each, contents))),
    ...(await Promise.all(contents.wheels.map(carriedComponent))),
  ];
  const byReference = new Map(components.map((component) => [component["bom-ref"], component]));
  return [...byReference.keys()].sort().map((reference) => byReference.get(reference) as Component);
}
