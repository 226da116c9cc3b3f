import { warn } from "../../common/events.ts";
import { PORT } from "../../common/payload/port.ts";
import type { Config } from "../config/schema.ts";
import type { Plan } from "../plan/plan.ts";

/** This is no error, since an app may expand the text itself. */
export function checkPortPlaceholder({ web, app }: Config, { recipe: { entry, preRun, postRun } }: Plan): void {
  if (!web && JSON.stringify([entry, preRun, postRun, app?.environment]).includes(PORT))
    warn(`\`${PORT}\` reaches the app as it is written; add a \`[web]\` table to have it replaced by a free port`);
}
