import { runAndExit } from "../warm/windows.ts";
import type { Log } from "./log.ts";

const TRIM_INTERVAL_MS = 1000;
/** These come from the user or from a logout, and are not crashes. */
const STOP_SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

/** Runs the app with its stderr in the log, and exits with its code. If it fails, calls `onFailure` first. */
export async function supervise(
  command: string[],
  env: Record<string, string>,
  log: Log,
  onFailure: (ending: string) => Promise<void>,
): Promise<never> {
  setInterval(() => log.trim(), TRIM_INTERVAL_MS);
  const finish = async (code: number, signal?: string | number | null) => {
    log.trim();
    // Windows' codes for a crash, such as 0xC0000005, are known by their hexadecimal form.
    const shown = code >= 2 ** 31 ? `0x${code.toString(16).toUpperCase()}` : code;
    if (code !== 0) await onFailure(signal ? `It was ended by ${signal}.` : `It ended with code ${shown}.`);
  };
  if (process.platform === "win32") return runAndExit(command, env, log.descriptor, finish);
  const child = Bun.spawn(command, { env, stdio: ["inherit", "inherit", log.descriptor] });
  const forward = (signal: NodeJS.Signals) => child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, forward);
  const code = await child.exited;
  for (const signal of STOP_SIGNALS) process.off(signal, forward);
  const wasStopped = STOP_SIGNALS.some((signal) => signal === child.signalCode);
  await finish(wasStopped ? 0 : code, child.signalCode);
  return process.exit(code);
}
