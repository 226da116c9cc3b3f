import { warn } from "../../common/events.ts";
import { PORT } from "../../common/payload/port.ts";
import type { Config } from "../config/schema.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";

/** Linux and macOS keep the ports below 1024 on 127.0.0.1 for root. */
export function checkFixedPort({ config: { web }, targets }: Pick<Context, "config" | "targets">): void {
  if (web?.port && web.port < 1024 && targets.some(({ os }) => os !== "windows"))
    warn(
      `only root may listen on port ${web.port} on Linux and macOS; make the app take its port from the variable \`PORT\`, and remove \`[web] port\``,
    );
}

/** This is no error, since an app may expand the text itself. */
export function checkPortPlaceholder({ web, app }: Config, { recipe: { entry, preRun, postRun } }: Plan): void {
  if (!web && JSON.stringify([entry, preRun, postRun, app?.environment]).includes(PORT))
    warn(`\`${PORT}\` reaches the app as it is written; add a \`[web]\` table to have it replaced by a free port`);
}
