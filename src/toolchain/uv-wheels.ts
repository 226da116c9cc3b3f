import { onUserError, UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { summarize } from "../../common/messages.ts";
import { DEFAULT_INDEX_VARIABLES, EXTRA_INDEX_VARIABLES } from "../../common/network/settings.ts";
import type { UvSettings } from "../../common/payload/manifest.ts";
import { chooseUvWheel } from "../../common/python/wheel-tags.ts";
import { uvFailed } from "../../common/uv/failures.ts";
import { resolveAs } from "../../common/uv/resolve.ts";
import type { Context } from "../plan/context.ts";
import { fileNameIn, parsePylock, type LockedFile } from "../plan/pylock.ts";
import { remembered } from "./memo.ts";

/** For `runUv`: none of the app's index settings. */
export const WITHOUT_INDEXES = Object.fromEntries(
  [...DEFAULT_INDEX_VARIABLES, ...EXTRA_INDEX_VARIABLES, "UV_CONFIG_FILE"].map((name) => [name, undefined]),
);

async function listUvWheels(context: Context): Promise<LockedFile[]> {
  const requirement = `uv==${context.settings.version}`;
  const [uv, python] = [await context.uv(), await context.python()];
  const failure = `cannot find ${requirement} on the package index`;
  const ask = (indexes: Record<string, undefined>) => {
    const env = { UV_EXCLUDE_NEWER: undefined, UV_HTTP_RETRIES: "1", ...indexes };
    return resolveAs("pylock", uv, [requirement], { python, failure, target: "all", withoutDependencies: true, env });
  };
  const lock = await ask({}).catch((error: unknown) => {
    // An index with only the company's own packages has no uv; uv's default one does.
    if (uvFailed(error, "unsolvable")) return ask(WITHOUT_INDEXES);
    throw error;
  });
  return parsePylock(lock, "uv's answer").packages[0]?.wheels ?? [];
}

/** Each target's uv wheel, with its hash. If the lookup fails, the executables look for uv themselves. */
export async function findUvWheels(context: Context): Promise<(triple: string) => UvSettings["wheel"]> {
  const { settings } = context;
  if (settings.mirror) return () => undefined;
  const recover = onUserError((error) => {
    if (uvFailed(error, "missingVersion"))
      throw new UserError(`there is no uv ${settings.version}`, "correct `[uv] version`, or remove it");
    warn(`the executables will look for uv on the app's index and in uv's releases: ${summarize(error)}`);
    return [];
  });
  const wheels = await remembered(context, ["uv wheels", settings.version], () => listUvWheels(context)).catch(recover);
  return (triple) => {
    const { url, hashes } = chooseUvWheel(wheels, fileNameIn, triple) ?? {};
    return url?.startsWith("http") && hashes?.sha256 ? { url, sha256: hashes.sha256 } : undefined;
  };
}
