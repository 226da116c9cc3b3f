import { posix } from "node:path";
import { UserError } from "../../common/errors.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { Config } from "../config/schema.ts";
import type { Plan } from "../plan/plan.ts";

/** `[app] working-directory`. Throws where the folder would not exist on the user's machine. */
export function workingDirectoryOf({ app }: Config, { files }: Plan): string | undefined {
  const given = app?.["working-directory"];
  if (given === undefined) return undefined;
  const folder = posix.normalize(`${given.replace(APP_DIR, "app")}/`);
  if (files.some(({ path }) => `app/${path}`.startsWith(folder))) return given;
  throw new UserError(
    `\`[app] working-directory\` is \`${given}\`, and the executable carries no file there`,
    "name a folder that holds some of the app's own files, or remove the key",
  );
}
