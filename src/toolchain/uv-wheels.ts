import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { summarize } from "../../common/messages.ts";
import { DEFAULT_INDEX_VARIABLES, EXTRA_INDEX_VARIABLES } from "../../common/network/settings.ts";
import type { UvSettings } from "../../common/payload/manifest.ts";
import { chooseUvWheel } from "../../common/python/wheel-tags.ts";
import { runUv, UvError } from "../../common/uv/run.ts";
import type { Context } from "../plan/context.ts";
import { fileNameIn, parsePylock, type LockedFile } from "../plan/pylock.ts";
import { remembered } from "./memo.ts";

/** For `runUv`: none of the app's index settings. */
export const WITHOUT_INDEXES = Object.fromEntries(
  [...DEFAULT_INDEX_VARIABLES, ...EXTRA_INDEX_VARIABLES, "UV_CONFIG_FILE"].map((name) => [name, undefined]),
);

async function listUvWheels(context: Context): Promise<LockedFile[]> {
  const input = `uv==${context.settings.version}`;
  const [uv, python] = [await context.uv(), await context.python()];
  const args = ["pip", "compile", "-", "--universal", "--no-deps", "--format=pylock.toml", `--python=${python}`];
  const ask = (env: Record<string, string | undefined>) =>
    runUv(uv, `cannot find ${input} on the package index`, args, {
      input,
      env: { UV_EXCLUDE_NEWER: undefined, UV_HTTP_RETRIES: "1", ...env },
    });
  const lock = await ask({}).catch((error: unknown) => {
    // An index with only the company's own packages has no uv; uv's default one does.
    if (error instanceof UvError && error.output.includes("No solution found")) return ask(WITHOUT_INDEXES);
    throw error;
  });
  return parsePylock(lock, "uv's answer").packages[0]?.wheels ?? [];
}

/** Each target's uv wheel, with its hash. If the lookup fails, the executables look for uv themselves. */
export async function findUvWheels(context: Context): Promise<(triple: string) => UvSettings["wheel"]> {
  const { settings } = context;
  if (settings.mirror) return () => undefined;
  const wheels = await remembered(context, ["uv wheels", settings.version], () => listUvWheels(context)).catch(
    (error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      if (error instanceof UvError && /there is no version of uv==/.test(error.output)) {
        throw new UserError(`there is no uv ${settings.version}`, "correct `[uv] version`, or remove it");
      }
      warn(`the executables will look for uv on the app's index and in uv's releases: ${summarize(error)}`);
      return [];
    },
  );
  return (triple) => {
    const { url, hashes } = chooseUvWheel(wheels, fileNameIn, triple) ?? {};
    return url?.startsWith("http") && hashes?.sha256 ? { url, sha256: hashes.sha256 } : undefined;
  };
}
