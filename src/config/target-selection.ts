import { UserError } from "../../common/errors.ts";
import { suggest } from "../../common/suggest.ts";
import { hostTarget, TARGETS, type Target } from "../../targets/table.ts";
import type { BuildOptions } from "./options.js";

const TRIPLES = TARGETS.map(({ triple }) => triple);

/** The named triples, and the standard targets that the system and CPU flags leave. `--aot` alone means this machine. */
export function selectTargets(options: Omit<BuildOptions, "source">): Target[] {
  const named = options.targets ?? [];
  const skipped = options.skipTargets ?? [];
  const unknown = [...named, ...skipped].find((triple) => !TRIPLES.includes(triple));
  if (unknown !== undefined) throw new UserError(`\`${unknown}\` is no target`, suggest(unknown, TRIPLES));
  const systems = (["linux", "darwin", "windows"] as const).filter((os) => options[os]);
  const cpus = [...(options.amd ? ["amd64"] : []), ...(options.arm ? ["arm64"] : [])];
  const hasFilter = systems.length + cpus.length > 0;
  const passes = ({ standard, os, arch }: Target) =>
    standard && (systems.length === 0 || systems.includes(os)) && (cpus.length === 0 || cpus.includes(arch));
  const chosen = TARGETS.filter(
    (target) => named.includes(target.triple) || ((hasFilter || named.length === 0) && passes(target)),
  ).filter(({ triple }) => !skipped.includes(triple));
  if (chosen.length === 0) throw new UserError("no target is left to build", "skip fewer with `--skip-target`");
  if (!options.aot) return chosen;
  const host = hostTarget();
  if (host && !hasFilter && named.length + skipped.length === 0) return [host];
  const foreign = chosen.find((target) => target !== host);
  if (!foreign) return chosen;
  const hint = `build only ${host?.triple ?? "a supported host"} here and each other target on its own machine, or drop \`--aot\``;
  throw new UserError(`\`--aot\` compiles only for this machine, not for ${foreign.triple}`, hint);
}
