// The Python packages of one target, as components.

import { basename } from "node:path";
import { readChunks, sha256 } from "../../common/files.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { parseMetadata } from "../../common/python/metadata.ts";
import { declaredLicence } from "../notices/notice.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import { installableFiles, versionOf, type LockedPackage } from "../plan/pylock.ts";
import { wheelName } from "../plan/wheels.ts";
import { delivery, hashList, properties, purl, identity, type Component } from "./component.ts";
import { holdsFor, type GraphNode } from "./dependency-graph.ts";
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

export type Package = GraphNode & { component: Component };

function withMetadata(component: Component, metadata: string): Package {
  const requirements = metadata ? parseMetadata(metadata).requirements : undefined;
  return { name: component.name, requirements, component: { ...component, licenses: licencesIn(metadata) } };
}

async function lockedPackage(context: Context, locked: LockedPackage, contents: Contents): Promise<Package> {
  const { name, marker, vcs } = locked;
  const version = versionOf(locked);
  const files = installableFiles(locked, contents.target.triple);
  const repository = vcs?.url && URL.canParse(vcs.url) ? publicAddress(vcs.url) : undefined;
  const qualifiers = repository ? { vcs_url: `git+${repository}@${vcs?.["commit-id"]}` } : undefined;
  const component: Component = {
    ...identity("library", "pypi", name, version, qualifiers),
    hashes: files.flatMap((file) => hashList(file.hashes)),
    externalReferences: files.flatMap(({ url, hashes }) =>
      url ? [{ type: "distribution", url: publicAddress(url), hashes: hashList(hashes) }] : [],
    ),
    properties: properties({ ...delivery(false), marker, commit: vcs?.["commit-id"] }),
  };
  return withMetadata(component, await lockedMetadata(context, locked));
}

async function carriedPackage(path: string): Promise<Package> {
  const { name, version } = wheelName(path);
  const component: Component = {
    ...identity("library", "pypi", name, version),
    // An executable may carry several wheels of one package, for different Pythons.
    "bom-ref": purl("pypi", name, version, { file_name: basename(path) }),
    hashes: hashList({ sha256: sha256(readChunks(path)) }),
    properties: properties({ ...delivery(true), file: basename(path) }),
  };
  return withMetadata(component, await metadataIn(path));
}

/** Every locked or carried package, sorted. */
export async function packagesOf(context: Context, contents: Contents): Promise<Package[]> {
  const locked = (contents.lock ?? []).filter(({ marker }) => holdsFor(contents, marker));
  const packages = [
    ...(await mapInParallel(locked, PARALLEL_DOWNLOADS, (each) => lockedPackage(context, each, contents))),
    ...(await Promise.all(contents.wheels.map(carriedPackage))),
  ];
  const byReference = new Map(packages.map((each) => [each.component["bom-ref"], each]));
  return [...byReference.keys()].sort().map((reference) => byReference.get(reference) as Package);
}
