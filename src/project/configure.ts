import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { lastPatch, OLDEST_PYTHON } from "../../common/python/minors.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { pythonMatches } from "../../common/python/version.ts";
import { quoteAll, suggest } from "../../common/suggest.ts";
import type { Config } from "../config/schema.ts";
import { projectUvTables, type UvTable } from "../config/uv-settings.ts";
import { bothPythons } from "../plan/python-range.ts";
import { readRequirementsFile } from "./dependencies/from-requirements-file.ts";
import { checkFileOptions, optionsAsUvTable } from "./dependencies/requirements-options.ts";
import type { ConfiguredProject, Project } from "./project.ts";

/** Python 3.12 dropped `distutils` and `imp`, which most packages for such old Pythons import. */
const FOR_OLD_CODE = `>=${OLDEST_PYTHON},<3.12`;

function checkExtras({ name, packaged, lock, extras, dynamic }: Project, chosen: string[]): void {
  const known = [...new Map(extras).keys()];
  const unknown = chosen.find((extra) => !known.includes(normalizeName(extra)));
  // A project with no name may have its extras in `setup.py`, or in a `pylock.toml`.
  const mayHaveMore =
    dynamic.includes("optional-dependencies") || (!name && (packaged || lock?.file.endsWith("pylock.toml")));
  if (unknown === undefined || mayHaveMore) return;
  throw new UserError(
    `the project has no extra \`${unknown}\``,
    known.length > 0 ? suggest(unknown, known) : "it has no extras at all",
  );
}

/**
 * A project of Poetry, PDM or Pipenv may name a Python that is too old for uv to provide. If the project also allows
 * the oldest Python that uv does provide, it gets a range that starts there.
 */
function choosePython(project: Project, config: Config): Pick<Project, "python" | "requiresPython"> {
  const { python, requiresPython, lock } = project;
  const asked = /^(2|3\.\d+)(?=\.|$)/.exec(python ?? "")?.[0];
  const isTooOld =
    asked &&
    pythonMatches(asked, `<${OLDEST_PYTHON}`) &&
    (lock?.readGraph || (project.pipfile && !project.requirementsFile));
  if (
    !isTooOld ||
    !pythonMatches(lastPatch(OLDEST_PYTHON), bothPythons(requiresPython, project.pythonDependency) ?? "")
  )
    return { python, requiresPython };
  if (config.python?.version) return { requiresPython };
  warn(
    `the project is made for Python ${python}, which uv cannot provide, so ${OLDEST_PYTHON} to 3.11 will run it; the nearest is \`[python] version = "${OLDEST_PYTHON}"\``,
  );
  return { requiresPython: bothPythons(requiresPython, FOR_OLD_CODE) };
}

export async function configureProject(project: Project, extras: string[], config: Config): Promise<ConfiguredProject> {
  if (extras.length > 0) checkExtras(project, extras);
  const listed = project.requirementsFile ? await readRequirementsFile(project.requirementsFile, config) : undefined;
  if (listed) checkFileOptions(listed);
  return { project, extras, listed, ...choosePython(project, config) };
}

/** The project's index settings, whichever tool they were written for. Earlier tables win. */
export function uvTablesOf({ project, listed }: ConfiguredProject): UvTable[] {
  const { root, lock } = project;
  const { indexes = [], insecureHosts = [] } = lock && !lock.readGraph ? {} : project;
  if (insecureHosts.length > 0)
    warn(
      `\`verify_ssl = false\` is honoured for ${quoteAll(insecureHosts)}, so anyone on the network can pose as that host; \`[certificates] path\` is the safe way`,
    );
  return [
    ...(listed ? [optionsAsUvTable(listed, root)] : []),
    ...projectUvTables(root),
    { table: { index: indexes }, folder: root, insecureHosts },
  ];
}
