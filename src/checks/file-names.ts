import { posix } from "node:path";
import { zipEntries } from "../../common/archives/zip.ts";
import { UserError } from "../../common/errors.ts";
import { oldestSystem } from "../../common/python/wheel-tags.ts";
import type { Target } from "../../targets/table.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { wheelName } from "../plan/wheels.ts";

export const UNFIT_FOR_A_FILE = /[\p{Cc}<>:"/\\|?*]|^[-. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)$/iu;

/** Two paths, or folders on their way, that a file system which ignores case would take for one. */
function clashAmong(paths: string[]): [string, string] | undefined {
  const seen = new Map<string, string>();
  for (const path of paths) {
    for (let part = path; part !== "."; part = posix.dirname(part)) {
      const folded = part.normalize().toLowerCase();
      const other = seen.get(folded);
      if (other === part) break;
      if (other !== undefined) return [other, part];
      seen.set(folded, part);
    }
  }
  return undefined;
}

function checkCase({ files, wheels }: Plan, targets: Target[]): void {
  if (targets.every(({ os }) => os === "linux")) return;
  const portable = wheels.filter((path) =>
    targets.some(({ os, triple }) => os !== "linux" && oldestSystem(wheelName(path), triple) !== undefined),
  );
  const trees = [
    files.map(({ path }) => path),
    ...portable.map((path) => zipEntries(path, `\`${path}\``).map(({ name }) => name)),
  ];
  const clash = trees.map(clashAmong).find(Boolean);
  if (!clash) return;
  throw new UserError(
    `\`${clash[0]}\` and \`${clash[1]}\` differ only in case, so macOS and Windows would take them for one`,
    "rename one, list one in `[project] exclude`, or build with `--linux`",
  );
}

/** Refuses names that some target cannot have. */
export function checkNames(plan: Plan, { targets }: Context): void {
  const { name, files, commandNames = [] } = plan;
  checkCase(plan, targets);
  const command = commandNames.find((each) => !/^[^\p{Cc}/\\]+$/u.test(each) || /^\.\.?$/.test(each));
  if (command !== undefined)
    throw new UserError(`${JSON.stringify(command)} is no name of a script`, "correct `scripts`");
  if (name === "" || UNFIT_FOR_A_FILE.test(name) || Buffer.byteLength(name) > 100) {
    throw new UserError(
      `${JSON.stringify(name)} cannot be the name of an executable on every system`,
      "choose another with `--script`",
    );
  }
  const unfit = targets.some(({ os }) => os === "windows") && files.find(({ path }) => /[\p{Cc}<>:"\\|?*]/u.test(path));
  if (unfit)
    throw new UserError(
      `Windows allows no file named ${JSON.stringify(unfit.path)}`,
      "rename it, or list it in `[project] exclude`",
    );
}
