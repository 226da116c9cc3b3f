import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import {
  formatRequirement,
  nameIn,
  normalizeName,
  parseRequirement,
  type Requirement,
} from "../../common/python/requirement.ts";
import { quoteAll } from "../../common/suggest.ts";
import { readPyproject, tableAt } from "../config/toml.ts";
import { localWheel } from "../local/local-wheels.ts";
import { STANDARD_MODULES } from "../local/standard-library.ts";
import type { Context } from "../plan/context.ts";
import { settleExtras } from "../plan/markers.ts";
import { readWheel, type Wheel } from "../plan/wheels.ts";
import type { Declaration } from "./declaration.ts";
import { pipfileDeclaration } from "./pipenv.ts";
import { poetryPython } from "./poetry.ts";
import type { Project } from "./project.ts";
import { knownExtras, projectDeclaration } from "./pyproject.ts";
import { setupName, setupRequirements } from "./setuptools.ts";

// Joins what a project declares in the files of different tools.

/** A wheel's requirements, with those of the chosen extras. */
function requirementsOfWheel({ requirements, distribution }: Wheel, extras: string[]): string[] {
  const parsed = requirements.flatMap((line) => parseRequirement(line) ?? []);
  const applies = ({ marker = "" }: Requirement) =>
    !/\bextra\b/.test(marker) || extras.some((extra) => normalizeName(marker).includes(normalizeName(extra)));
  return parsed
    .filter((each) => applies(each) && each.name !== distribution)
    .map((each) => formatRequirement({ ...each, marker: each.marker && settleExtras(each.marker, extras) }));
}

/** `install_requires` of a project that is carried as files. */
async function setupDeclaration(context: Context, { root, extras, python }: Project): Promise<string[]> {
  const file = join(root, "setup.py");
  const needsBackend = extras.length > 0 && knownExtras(root).length === 0 && setupName(root) !== undefined;
  const written = needsBackend ? undefined : setupRequirements(root);
  if (written) return withoutStandardModules(written, file);
  try {
    const wheel = await readWheel(await localWheel(context, root, python));
    return withoutStandardModules(requirementsOfWheel(wheel, extras), file);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const failure = `the dependencies in ${file} cannot be read`;
    if (!isFile(join(root, "requirements.txt")))
      throw new UserError(failure, "list them in a `requirements.txt` beside it, which may be empty", error.detail);
    warn(`${failure}, so only \`requirements.txt\` counts: ${summarize(error)}`);
    return [];
  }
}

/** A `setup.py` that nobody runs may list `sqlite3` or `tkinter`, which no index has. */
function withoutStandardModules(requirements: string[], file: string): string[] {
  const standard = requirements.filter((line) => STANDARD_MODULES.has(nameIn(line)));
  if (standard.length > 0) warn(`${file} asks for ${quoteAll(standard)}, which Python itself has`);
  return requirements.filter((line) => !standard.includes(line));
}

/** All that the project declares, in any of its files. `wheel` is the project's own. */
export async function declarationOf(
  context: Context,
  project: Project,
  wheel: Wheel | undefined,
): Promise<Declaration> {
  const { root, extras, usesPipenv } = project;
  const own = projectDeclaration(root, extras);
  const pipfile = usesPipenv ? pipfileDeclaration(root) : undefined;
  const isComplete = own.requirements.length > 0;
  const further = isComplete
    ? []
    : wheel
      ? requirementsOfWheel(wheel, extras)
      : await setupDeclaration(context, project);
  const sources = { ...tableAt(pipfile?.uv ?? {}, "sources"), ...tableAt(own.uv, "sources") };
  return {
    ...own,
    requirements: [...own.requirements, ...further, ...(pipfile?.requirements ?? [])],
    uv: { ...own.uv, sources },
  };
}

/** The range of Pythons in Poetry's table. A wheel has it in its metadata. */
export function toolsPython({ root, packaged }: Project): string | undefined {
  return packaged ? undefined : poetryPython(readPyproject(root), join(root, "pyproject.toml"));
}
