import { warn } from "../../common/events.ts";
import { readChunks, sha256 } from "../../common/files.ts";
import { BUN_VERSION } from "../../targets/pinned-bun.js";
import { BUILDER_VERSION } from "../about.ts";
import { launcherLibraries } from "../notices/launcher.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import { delivery, hashList, properties, purl, identity, type Component } from "./component.ts";
import { dependencyGraph } from "./dependency-graph.ts";
import { packagesOf, type Package } from "./packages.ts";

const INCOMPLETE =
  "The dependencies are not locked, so the user's machine chooses them and they are not listed. Build with `--lock`.";

/** Whether the build knows every package that will be installed. */
export function knowsEveryPackage({ recipe, requirements, wheels }: Contents): boolean {
  return recipe.method !== "resolve" || (!recipe.remote && requirements.length + wheels.length === 0);
}

function carried(component: Component, licence: string): Component {
  return { ...component, licenses: [{ expression: licence }], properties: properties(delivery(true)) };
}

const LAUNCHER = carried(identity("application", "generic", "uvbox", BUILDER_VERSION), "MIT");

/** The launcher, and the uv and Python that it uses. */
function toolComponents({ settings }: Context, { recipe, uvArchive, uvWheel, pythonArchive }: Contents): Component[] {
  const hashes = (archive: string | undefined, known?: string) =>
    hashList({ sha256: archive ? sha256(readChunks(archive)) : (known ?? "") });
  const requires = recipe.python ?? recipe.requiresPython;
  return [
    {
      ...carried(identity("application", "pypi", "uv", settings.version), "MIT OR Apache-2.0"),
      hashes: hashes(uvArchive, uvWheel?.sha256),
      properties: properties(delivery(!!uvArchive)),
    },
    {
      // Where Python is not carried, the user's machine chooses its version.
      ...carried(identity("platform", "generic", "python", recipe.embeddedPython?.version), "PSF-2.0"),
      hashes: hashes(pythonArchive),
      properties: properties({ ...delivery(!!pythonArchive), requires }),
    },
    LAUNCHER,
  ];
}

/** What the launcher is made of. */
function launcherParts(): Component[] {
  return [
    carried(identity("platform", "npm", "bun", BUN_VERSION), "MIT AND LGPL-2.0-or-later AND LGPL-2.1-or-later"),
    ...launcherLibraries().map(({ name, version, license }) =>
      carried(identity("library", "npm", name, version), license),
    ),
  ];
}

/** The app's own package, where the user's machine fetches it with no lock. */
function unlockedApp({ recipe: { method, remote, distribution } }: Contents): Component[] {
  if (method !== "resolve" || !remote || !distribution) return [];
  const address = purl("pypi", distribution);
  const facts = properties({ ...delivery(false), requires: remote.staticVersion ?? remote.specifier });
  return [{ type: "library", "bom-ref": `${address}#unlocked`, name: distribution, purl: address, properties: facts }];
}

const references = (components: Component[]) => components.map((each) => each["bom-ref"]).sort();

/** To CycloneDX, a component with no entry has unknown dependencies, and one with an empty entry has none. */
function dependenciesOf(contents: Contents, packages: Package[], others: Component[], parts: Component[]) {
  const { direct, needs } = dependencyGraph(packages, contents);
  const componentsOf = (some: Iterable<Package> = []) => [...some].map(({ component }) => component);
  return [
    { ref: "app", dependsOn: references([...componentsOf(direct), ...others]) },
    ...packages
      .filter(({ requirements }) => requirements)
      .map((each) => ({ ref: each.component["bom-ref"], dependsOn: references(componentsOf(needs.get(each))) })),
    { ref: LAUNCHER["bom-ref"], dependsOn: references(parts) },
  ];
}

/** A UUID of version 8, whose other bits are free: here they are a hash, so that equal documents get equal numbers. */
function serialNumberOf(text: string): string {
  return sha256(text).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "urn:uuid:$1-$2-8$3-8$4-$5");
}

const withoutEmptyLists = (_: string, value: unknown) =>
  Array.isArray(value) && value.length === 0 ? undefined : value;

/** One target's bill of materials, as CycloneDX 1.6 JSON. It holds no time, so the same input gives the same bytes. */
export async function billOfMaterials(
  context: Context,
  app: { name: string; version?: string },
  contents: Contents,
): Promise<string> {
  const isComplete = knowsEveryPackage(contents);
  if (!isComplete)
    warn(
      "the bill of materials is incomplete, since each user's first run resolves the dependencies; build with `--lock`",
    );
  const packages = await packagesOf(context, contents);
  const [others, parts] = [[...unlockedApp(contents), ...toolComponents(context, contents)], launcherParts()];
  const body = {
    version: 1,
    metadata: {
      lifecycles: [{ phase: "build" }],
      tools: { components: [{ type: "application", name: "uvbox", version: BUILDER_VERSION }] },
      component: { type: "application", "bom-ref": "app", name: app.name, version: app.version },
      properties: properties({ target: contents.target.triple, incomplete: isComplete ? undefined : INCOMPLETE }),
    },
    components: [...packages.map(({ component }) => component), ...others, ...parts],
    dependencies: dependenciesOf(contents, packages, others, parts),
    compositions: [{ aggregate: isComplete ? "complete" : "incomplete", dependencies: ["app"] }],
  };
  const head = { bomFormat: "CycloneDX", specVersion: "1.6", serialNumber: serialNumberOf(JSON.stringify(body)) };
  return `${JSON.stringify({ ...head, ...body }, withoutEmptyLists, 2)}\n`;
}
