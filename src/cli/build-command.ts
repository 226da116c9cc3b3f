import { relative } from "node:path";
import { formatSize } from "../../common/limits.ts";
import { print } from "../../common/messages.ts";
import { BUILDER_VERSION } from "../about.ts";
import type { Artifact, BuildOptions, Embeddable, Format, PackageManager, SourceOptions } from "../config/options.js";
import { build } from "../index.ts";
import type { Invocation } from "./arguments.ts";
import { openDisplay } from "./display.ts";

function sourceOf(kind: SourceOptions["kind"], { operands, flags }: Invocation): SourceOptions {
  const first = operands[0] as string;
  const fields = {
    pypi: { requirement: first },
    wheel: { files: operands },
    script: { file: first },
    project: { directory: first, extras: flags.get("extra") },
    git: { url: first },
  };
  return { kind, ...fields[kind] } as SourceOptions;
}

function optionsOf({ flags }: Invocation): Omit<BuildOptions, "source"> {
  const value = (name: string) => flags.get(name)?.[0];
  const switches = ["linux", "darwin", "windows", "amd", "arm", "lock", "offline", "aot", "installer", "sbom"].map(
    (name) => [name, flags.has(name)],
  );
  return {
    ...Object.fromEntries(switches),
    config: value("config"),
    output: value("output"),
    script: value("script"),
    scripts: flags.get("scripts")?.join() === "all" ? "all" : flags.get("scripts"),
    with: flags.get("with"),
    releaseVersion: value("release-version"),
    releaseNotes: value("release-notes"),
    rollout: flags.has("rollout") ? Number(/^([\d.]+)%?$/.exec(value("rollout") ?? "")?.[1]) : undefined,
    nfpm: value("nfpm"),
    targets: flags.get("target"),
    skipTargets: flags.get("skip-target"),
    smokeTest: value("smoke-test"),
    embed: flags.get("embed") as Embeddable[] | undefined,
    manifests: flags.get("manifests") as PackageManager[] | undefined,
    format: value("format") as Format | undefined,
    archive: !flags.has("no-archive"),
  };
}

function describe({ path, size }: Artifact): string {
  const shorter = relative(".", path);
  return `${shorter.startsWith("..") ? path : shorter} (${formatSize(size)})`;
}

export async function runBuildCommand(kind: SourceOptions["kind"], invocation: Invocation): Promise<void> {
  const { flags } = invocation;
  const display = await openDisplay(
    flags.has("no-banner") || flags.has("json") ? undefined : `uvbox ${BUILDER_VERSION}`,
  );
  // Leaving through `exit` lets the build remove its unfinished files.
  process.on("SIGINT", () => process.exit(130));
  process.on("SIGTERM", () => process.exit(143));
  const result = await build({ ...optionsOf(invocation), source: sourceOf(kind, invocation), onEvent: display.event });
  if (flags.has("json")) return print(JSON.stringify(result, null, 2));
  for (const [target, artifacts] of Map.groupBy(result.artifacts, (artifact) => artifact.target)) {
    display.result(`${target.padEnd(27)}${artifacts.map(describe).join(", ")}`);
  }
}
