import { UserError } from "../../common/errors.ts";
import { formatRequirement, parseRequirement, type Requirement } from "../../common/python/requirement.ts";
import { isLocalUrl } from "../../common/python/requirements-file.ts";
import { matches, normalizeVersion } from "../../common/python/version.ts";
import type { Config } from "../config/schema.ts";
import type { Plan, Request, Source } from "../plan/plan.ts";
import { configuredPackage, forPackage, surroundings } from "./package-table.ts";

function readRequirement(written: string | undefined): Requirement {
  if (!written)
    throw new UserError(
      "there is no package to build",
      "name one, as in `uvbox pypi cowsay`, or set `[package] name` in `uvbox.toml`",
    );
  const requirement =
    /\.(whl|py)$|^git\+/.test(written) && !written.includes(" @") ? undefined : parseRequirement(written);
  if (requirement && !requirement.marker && !(requirement.url && isLocalUrl(requirement.url))) return requirement;
  const hint =
    "write it like `httpx`, `httpx[cli]` or `httpx>=0.28`; other sources have the commands `wheel`, `script`, `project` and `git`";
  throw new UserError(`\`${written}\` is no package on an index`, hint);
}

function planFor(requirement: Requirement, script: string, config: Config): Plan {
  const { name: distribution, extras, specifier } = requirement;
  const plan = { name: script, wheels: [], files: [] };
  const recipe = { distribution, entry: { kind: "script", name: script } } as const;
  if (requirement.url) return { ...plan, recipe, requirements: [formatRequirement(requirement)] };
  const { static: configured = "", dynamic: versionUrl } = config.package?.version ?? {};
  const exact = normalizeVersion(/^==([^,*]+)$/.exec(specifier)?.[1] ?? "");
  const staticVersion = exact ?? normalizeVersion(configured);
  if (staticVersion && specifier && !matches(staticVersion, specifier)) {
    throw new UserError(
      `\`[package.version] static\` is ${staticVersion}, which is not ${specifier}`,
      "make the two agree",
    );
  }
  const remote = { extras, specifier: exact ? "" : specifier, versionUrl, staticVersion };
  return { ...plan, recipe: { ...recipe, remote }, requirements: [] };
}

/** A package on an index. Nothing is resolved until the first run. */
export function pypiSource(argument: string | undefined, request: Request): Source {
  const found = surroundings(request);
  const written = argument ?? found.config.package?.name;
  const given = readRequirement(written);
  const config = forPackage(found.config, given.name);
  const extras = given.extras.length > 0 ? given.extras : (configuredPackage(config)?.extras ?? []);
  const script = request.script ?? config.package?.script ?? (/[\w.-]+/.exec(written as string)?.[0] as string);
  return { ...found, config, plan: () => planFor({ ...given, extras }, script, config) };
}
