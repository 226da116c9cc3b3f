import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { requireGit } from "../../common/git.ts";
import { summarize } from "../../common/messages.ts";
import { percentDecode } from "../../common/network/credentials.ts";
import type { GitOrigin } from "../../common/payload/manifest.ts";
import { gitRequirementUrl } from "../../common/payload/remote.ts";
import type { Programs } from "../../common/python/programs.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, Request, Source } from "../plan/plan.ts";
import { freshOrRemembered } from "../toolchain/memo.ts";
import { programsAt } from "./package-lookup.ts";
import { configuredPackage, surroundings } from "./package-table.ts";
import { configuredEntry, planOfPackage } from "./what-to-run.ts";

export function parseGitUrl(text: string): GitOrigin {
  const [, origin, path, ref, fragment] =
    /^(?:git\+)?((?:https?|ssh|file):\/\/[^/\s]*)(\/[^#]*?)(?:@([^@#]+))?(?:#(.*))?$/.exec(text) ?? [];
  if (!origin || !path || ref?.startsWith("-") || !URL.canParse(origin + path)) {
    throw new UserError(
      `\`${text}\` is no git URL`,
      "write it like `git+https://example.com/team/app@main` or `git+ssh://git@example.com/team/app`",
    );
  }
  const subdirectory = /(?:^|&)subdirectory=([^&]+)/.exec(fragment ?? "")?.[1];
  return {
    url: origin + path.replace(/\s/g, encodeURIComponent),
    ref: ref && percentDecode(ref),
    subdirectory: subdirectory && percentDecode(subdirectory),
  };
}

function describeRepository(context: Context, git: GitOrigin): Promise<Programs> {
  return freshOrRemembered(context, ["programs", git], () => {
    requireGit(context.network.environment);
    step(`Reading ${git.url}`);
    return programsAt(context, gitRequirementUrl(git));
  });
}

async function planFor(context: Context, git: GitOrigin, folder: string): Promise<Plan> {
  const { package: table } = context.config;
  if (table?.version?.static || table?.version?.dynamic || table?.constraints?.dynamic?.includes("<VERSION>")) {
    throw new UserError(
      "a git source follows its ref, and has no version to choose",
      "remove `static`, `dynamic` and `<VERSION>`; pin with `@tag` in the URL",
    );
  }
  const configured = configuredPackage(context.config);
  // With both given, a build needs no access to the repository.
  const own = await describeRepository(context, git).catch((error: unknown) => {
    if (!(error instanceof UserError) || !configured || !table?.script) throw error;
    warn(`what the repository runs is not checked: ${summarize(error)}`);
    return undefined;
  });
  const written = (table?.script ? configured?.name : undefined) ?? (own as Programs).name;
  const remote = { extras: configured?.extras ?? [], specifier: "", git };
  const plan = { recipe: { distribution: normalizeName(written), remote }, requirements: [], wheels: [], files: [] };
  return planOfPackage(context, { written, own, plan, entry: configuredEntry(context, folder, own) });
}

/** A package in a git repository, which the user's machine clones. */
export function gitSource(url: string, request: Request): Source {
  const git = parseGitUrl(url);
  const found = surroundings(request);
  return { ...found, plan: (context) => planFor(context, git, found.folder) };
}
