import { basename, join } from "node:path";
import { warn } from "../../common/events.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { MainEntry } from "../../common/payload/manifest.ts";
import { scriptModules } from "../../common/python/programs.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { followImports, type AppCode } from "../python/app-code.ts";
import type { Config } from "../config/schema.ts";
import { pathFrom } from "../files/patterns.ts";
import { carriedEntries, pathsOf } from "../files/select.ts";
import { topModule } from "../python/facts.ts";
import { ownModules } from "../python/imports.ts";
import { STANDARD_MODULES } from "../python/standard-library.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, PlannedFile } from "../plan/plan.ts";
import type { Wheel } from "../plan/wheels.ts";
import type { ConfiguredProject, Project } from "../project/project.ts";
import { checkDataPaths } from "./data-paths.ts";
import { checkDatabase } from "./database.ts";
import { checkDotenv, checkStreamlitSecrets } from "./dotenv.ts";
import { checkEntryStarts, checkImportPath } from "./entry.ts";
import { checkIgnoredModules } from "./ignored-modules.ts";
import { checkPortability } from "./portability.ts";
import { checkUnusedRequirements, projectAbove } from "./unused-requirements.ts";

/** In these namespaces, each member is a package of its own. */
const NAMESPACE_MEMBER = /^(kivy_garden|ruamel|jaraco|zope|backports)\.\w+/;

const importableFolders = ({ sourceFolders }: Project) => [".", "src", ...sourceFolders];

/** The file or the module that an entry starts. For a dependency's script, its arguments may name one. */
function startsOf(entry: MainEntry | undefined, scripts: Record<string, string>): string[] {
  if (!entry || entry.kind === "choice") return scriptModules(scripts);
  if (entry.kind !== "script") return [entry.kind === "file" ? entry.path : entry.module];
  return [scripts[entry.name] ?? entry.arguments ?? []]
    .flat()
    .map((each) => each.replace(`${APP_DIR}/`, "").replace(/:.*/, ""));
}

/** The code that a folder's entry reaches. */
export function folderCode(
  project: Project,
  files: PlannedFile[],
  entry: MainEntry | undefined,
  { app }: Config,
): Promise<AppCode> {
  const flaskApp = entry?.kind === "script" ? app?.environment?.FLASK_APP : undefined;
  const starts = flaskApp ? [String(flaskApp).replace(/:.*/, "")] : startsOf(entry, project.scripts);
  // Servers such as uvicorn import from the working folder.
  const working = entry?.kind === "script" ? (app?.["working-directory"]?.replace(APP_DIR, ".") ?? []) : [];
  // Django and Streamlit load files that nothing imports.
  const loadsByName = starts.some((path) => basename(path) === "manage.py");
  const pages = pathsOf(files).filter((path) => /(^|\/)pages\/[^/]+\.py$/.test(path) && entry?.kind === "script");
  return followImports(
    carriedEntries(files, []),
    loadsByName ? [] : [...starts, ...pages],
    importableFolders(project).concat(working),
  );
}

/** The packages that the code needs at its start or in its functions, by their top-level modules. */
export function foreignImports({ files, unresolved }: AppCode, paths: string[]): string[] {
  const codeFiles = paths.filter((path) => /\.(pyw?|so|pyd)$/.test(path));
  const own = ownModules(codeFiles, files);
  const modules = unresolved
    .filter(({ statement }) => !statement.place.isConditional)
    .map(({ statement }) => NAMESPACE_MEMBER.exec(statement.module)?.[0] ?? topModule(statement.module));
  return [...new Set(modules)]
    .filter((module) => /^[a-z]/i.test(module) && !own.has(module) && !STANDARD_MODULES.has(module))
    .sort();
}

/** Checks a project's code against what is carried. Gives the plan with the imports that were found. */
export async function checkProject(
  context: Context,
  { project, bundle }: ConfiguredProject,
  plan: Plan,
  wheel: Wheel | undefined,
  folder: () => PlannedFile[],
): Promise<Plan> {
  const { entry } = plan.recipe;
  const { config } = context;
  const runsWheel = wheel && entry.kind !== "file";
  const carried = pathsOf(plan.files);
  const code = runsWheel
    ? await followImports(carriedEntries([], [wheel.path]), startsOf(entry, wheel.scripts), ["."])
    : await folderCode(project, plan.files, entry, config);
  const ignored = checkIgnoredModules(code, project.root, config, runsWheel ? importableFolders(project) : undefined);
  // A package's code is only checked against its folder if it was frozen from there.
  checkDataPaths(context, code, pathsOf(bundle && runsWheel ? folder() : plan.files), entry);
  checkDotenv(code, project.root, carried, config);
  checkDatabase(code, carried);
  checkStreamlitSecrets(code, carried, config);
  checkPortability(context, code.files, plan.recipe);
  if (entry.kind === "file") {
    checkEntryStarts(project, entry.path, code, config);
    checkImportPath(code, entry.path, carried, config, plan.requirements.map(nameIn));
  }
  const [entryFile] = code.files.keys();
  const inner = !wheel && entryFile && !config.package?.with && projectAbove(project, entryFile);
  if (inner) {
    warn(
      `the dependencies in \`${inner}/pyproject.toml\` are not used; build that project, with \`uvbox project ${pathFrom(context.cwd, join(project.root, inner))}\``,
    );
    return { ...plan, imports: [] };
  }
  if (!wheel && entryFile) checkUnusedRequirements(project, entryFile, plan, config);
  return wheel ? plan : { ...plan, imports: foreignImports(code, [...carried, ...ignored]) };
}
