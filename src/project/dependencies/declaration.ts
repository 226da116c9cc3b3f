import { join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import { isFile } from "../../../common/files.ts";
import { summarize } from "../../../common/messages.ts";
import {
  formatRequirement,
  nameIn,
  normalizeName,
  parseRequirement,
  type Requirement,
} from "../../../common/python/requirement.ts";
import { plainRequirements } from "../../../common/python/requirements-file.ts";
import { quoteAll } from "../../../common/suggest.ts";
import { toolSettings } from "../../config/pyproject.ts";
import { tableAt } from "../../config/toml.ts";
import { workspaceRoot } from "../../config/uv-settings.ts";
import { readLocalWheel } from "../../toolchain/local-wheels.ts";
import { STANDARD_MODULES } from "../../python/standard-library.ts";
import type { Context } from "../../plan/context.ts";
import { substituteExtras } from "../../plan/markers.ts";
import type { Wheel } from "../../plan/wheels.ts";
import type { ConfiguredProject, Declaration, Project } from "../project.ts";

// Gathers what a project asks for, with the chosen extras, into one `Declaration`.

export function requirementIn(line: string, file: string): Requirement {
  const requirement = parseRequirement(line);
  if (requirement) return requirement;
  throw new UserError(`${file}: \`${line}\` is no requirement`, "write it like `requests>=2.32`");
}

/** What `pyproject.toml` declares. A chosen extra may name further extras of the project itself. */
export function pyprojectDeclaration(project: Project, chosen: string[]): Declaration {
  const { root, file } = project;
  const optional = new Map(project.extras);
  const extras = new Set(chosen.map(normalizeName));
  const requirements = [...project.requirements];
  for (const extra of extras) {
    for (const line of optional.get(extra) ?? []) {
      const { name, extras: further } = requirementIn(line, file);
      if (name !== normalizeName(project.name ?? "")) requirements.push(line);
      else for (const each of further) extras.add(normalizeName(each));
    }
  }
  const folder = workspaceRoot(root);
  const workspace = { folder, table: toolSettings(folder, "uv") ?? {} };
  return { file, requirements, uv: { sources: Object.fromEntries(project.sources) }, workspace, extras: [...extras] };
}

/** The requirements that show in the project's files, with no build and no lock. */
export function declaredLines({ root, requirements, pipfile, setup }: Project): string[] {
  const listed = plainRequirements(join(root, "requirements.txt"));
  return [...requirements, ...(pipfile?.requirements ?? []), ...(setup.requirements ?? []), ...listed];
}

/** A wheel's requirements, with those of the chosen extras. */
function requirementsOfWheel({ requirements, distribution }: Wheel, extras: string[]): string[] {
  const parsed = requirements.flatMap((line) => parseRequirement(line) ?? []);
  const applies = ({ marker = "" }: Requirement) =>
    !/\bextra\b/.test(marker) || extras.some((extra) => normalizeName(marker).includes(normalizeName(extra)));
  return parsed
    .filter((each) => applies(each) && each.name !== distribution)
    .map((each) => formatRequirement({ ...each, marker: each.marker && substituteExtras(each.marker, extras) }));
}

/** `install_requires` of a project that is carried as files. */
async function setupRequirements(context: Context, { project, extras, python }: ConfiguredProject): Promise<string[]> {
  const { root, setup } = project;
  const file = join(root, "setup.py");
  const needsBackend = extras.length > 0 && project.extras.length === 0 && setup.name !== undefined;
  if (setup.requirements && !needsBackend) return withoutStandardModules(setup.requirements, file);
  try {
    return withoutStandardModules(requirementsOfWheel(await readLocalWheel(context, root, python), extras), file);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const failure = `the dependencies in ${file} cannot be read`;
    if (!isFile(join(root, "requirements.txt")))
      throw new UserError(failure, "list them in a `requirements.txt` beside it, which may be empty", error.detail);
    warn(`${failure}, so only \`requirements.txt\` counts: ${summarize(error)}`);
    return [];
  }
}

/** An untested `setup.py` may list standard modules such as `sqlite3`, which no index has. */
function withoutStandardModules(requirements: string[], file: string): string[] {
  const standard = requirements.filter((line) => STANDARD_MODULES.has(nameIn(line)));
  if (standard.length > 0) warn(`${file} asks for ${quoteAll(standard)}, which Python itself has`);
  return requirements.filter((line) => !standard.includes(line));
}

/** All that the project declares, in any of its files. `wheel` is the project's own. */
export async function fullDeclaration(
  context: Context,
  configured: ConfiguredProject,
  wheel?: Wheel,
): Promise<Declaration> {
  const { project, extras } = configured;
  const { pipfile } = project;
  const own = pyprojectDeclaration(project, extras);
  if (own.requirements.length === 0)
    own.requirements = wheel ? requirementsOfWheel(wheel, extras) : await setupRequirements(context, configured);
  const sources = { ...tableAt(pipfile?.uv ?? {}, "sources"), ...tableAt(own.uv, "sources") };
  return { ...own, requirements: [...own.requirements, ...(pipfile?.requirements ?? [])], uv: { sources } };
}
