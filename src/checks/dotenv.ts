import { warn } from "../../common/events.ts";
import { listFolder } from "../../common/files.ts";
import type { Config } from "../config/schema.ts";
import type { AppCode } from "../python/app-code.ts";
import { importedModules } from "../python/facts.ts";
import { patternMatcher } from "../files/patterns.ts";

/** `.env` stays behind as a secret, so an app that loads it finds its variables unset. A template counts as one. */
export function checkDotenv({ files }: AppCode, root: string, carried: string[], { app, project }: Config): void {
  const isSettled =
    app?.environment || carried.includes(".env") || patternMatcher(project?.exclude ?? [])(".env", false);
  if (isSettled || !listFolder(root).some((name) => /^\.env($|\.)/.test(name))) return;
  const [source] = [...files].find(([, facts]) => importedModules(facts).includes("dotenv")) ?? [];
  if (source)
    warn(
      `${source} loads \`.env\`, which is not carried; put the values that are no secret into \`[app.environment]\`, or if the app needs none, list \`.env\` in \`[project] exclude\``,
    );
}
