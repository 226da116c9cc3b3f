import { dirname, join } from "node:path";
import { logFailure } from "../../common/best-effort.ts";
import { publishText } from "../../common/files.ts";
import type { Output } from "../warm/windows.ts";
import type { Log } from "./log.ts";
import shimSource from "./streams_shim.py" with { type: "text" };
import { leadsNowhere } from "./unattended.ts";

/**
 * The variables and streams that send the app's output to the log, if there is one. The shim lies beside the log and
 * not in the environment, so that it also serves an environment that an older launcher has built.
 */
export async function withOutputIn(
  log: Log | undefined,
  env: Record<string, string>,
): Promise<[env: Record<string, string>, output: Output]> {
  if (!log || process.platform !== "win32") return [env, ["inherit", log?.descriptor ?? "inherit"]];
  const folder = join(dirname(log.path), "streams");
  await publishText(join(folder, "sitecustomize.py"), shimSource).catch(logFailure);
  const PYTHONPATH = [folder, env.PYTHONPATH].filter(Boolean).join(";");
  return [{ ...env, PYTHONPATH }, [leadsNowhere(1) ? log.descriptor : "inherit", log.descriptor]];
}
