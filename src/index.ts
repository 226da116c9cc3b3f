// The library under Bun. node/index.d.ts declares and describes it.

import { UserError } from "../common/errors.ts";
import { mask } from "../common/secrets.ts";
import { runBuild } from "./build.ts";
import type { BuildOptions, BuildResult } from "./config/options.js";

export { UserError };
export { inspect } from "./output/inspect.ts";

export function build(options: BuildOptions): Promise<BuildResult> {
  return runBuild({ ...options }).catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
    // The caller may well log it.
    throw new UserError(mask(error.message), error.hint && mask(error.hint), error.detail && mask(error.detail));
  });
}
