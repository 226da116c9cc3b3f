import { join, posix } from "node:path";
import { warn } from "../../common/events.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { Config } from "../config/schema.ts";
import { recognise } from "../frameworks/table.ts";
import { factsOfFile } from "../python/read.ts";
import type { Wheel } from "../plan/wheels.ts";
import { isOwnModule, isStandardModule } from "../project/entry.ts";
import type { AppCode } from "../python/app-code.ts";
import { topModule } from "../python/facts.ts";
import { isWrapper } from "../python/imports.ts";
import { STANDARD_MODULES } from "../python/standard-library.ts";
import { guessEntry } from "../project/guess-entry.ts";
import type { Project } from "../project/project.ts";
import { packageOfModule } from "./import-names.ts";

export function checkEntryModule(project: Project, module: string, wheel: Wheel | undefined): void {
  const isInWheel = wheel && (Object.hasOwn(wheel.scripts, module) || wheel.modules.includes(topModule(module)));
  if (!isInWheel && !isOwnModule(project, module) && !isStandardModule(module))
    warn(`the project has no module \`${module}\`, so a dependency must provide it, or a script of that name`);
}

/** A spec may name a file from which the program has since moved out, and a framework's app may need its command. */
export function checkEntryStarts(project: Project, path: string, { files }: AppCode, config: Config): void {
  const facts = files.get(path);
  const read = (each: string) => factsOfFile(join(project.root, each));
  const launch = facts && recognise({ path, facts, reached: [...files.values()], paths: [], read, declared: [] });
  const isDead = launch?.command && !launch.worksAlone && launch.command[0] !== path;
  if (isDead && !config.web)
    return warn(
      `the entry \`${path}\` is a ${launch.framework} app, which does not start as a plain file; try \`${launch.command?.slice(0, 3).join(" ")} ...\`, which \`uvbox init\` writes in full`,
    );
  const onlyDefines =
    !!facts?.definitions.length &&
    !facts.hasMainGuard &&
    !facts.hasMainLoop &&
    facts.calls.every(({ place }) => place.scope);
  const guess = onlyDefines && guessEntry(project);
  if (guess && guess.path !== path)
    warn(
      `the entry \`${path}\` only defines things, and starts nothing; try \`[project] entry = ${JSON.stringify(guess.entry)}\``,
    );
}

/**
 * PyInstaller's `pathex` and an editor's source folders come first on Python's path, and the app may depend on that:
 * for a module in a folder that is not importable, or for a package that is named like a standard module.
 */
export function checkImportPath(
  { files: reached, unresolved }: AppCode,
  entryPath: string,
  files: string[],
  config: Config,
  required: string[],
): void {
  const all = [...reached.values()];
  const setsPath = all.some(({ references }) => references.some(({ name }) => /^sys\.path\b/.test(name)));
  if (config.app?.environment?.PYTHONPATH || setsPath) return;
  const advise = (fault: string, folder: string) =>
    warn(`${fault}; set \`[app.environment] PYTHONPATH = ${JSON.stringify(posix.join(APP_DIR, folder))}\``);
  const imported = all.flatMap(({ imports }) => imports.map(({ module }) => module));
  for (const path of reached.keys()) {
    const [, folder = ".", top = "", rest] = /^(?:(src)\/)?(\w+)\/(\w+)\.py$/.exec(path) ?? [];
    if (STANDARD_MODULES.has(top) && imported.includes(`${top}.${rest}`) && folder !== posix.dirname(entryPath))
      return advise(`Python's own \`${top}\` hides the app's package of that name`, folder);
  }
  for (const { statement, stems } of unresolved.filter((each) => !each.statement.place.isConditional)) {
    const { module } = statement;
    const isTopLevel =
      /^\w+$/.test(module) &&
      stems[0] === module &&
      !STANDARD_MODULES.has(module) &&
      !required.includes(packageOfModule(module));
    const found =
      isTopLevel &&
      !files.some((path) => stems.some((stem) => path.startsWith(`${stem}/`))) &&
      files.find((path) => path.endsWith(`/${module}.py`) && !isWrapper(path, reached.get(path)));
    if (found)
      return advise(`the code imports \`${module}\`, and Python will not find \`${found}\``, posix.dirname(found));
  }
}
