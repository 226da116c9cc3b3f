import { runAndExit } from "../warm/windows.ts";
import { withOutputIn } from "./app-streams.ts";
import type { Log } from "./log.ts";

/** These come from the user or from a logout, and are not crashes. */
export const STOP_SIGNALS: NodeJS.Signals[] = ["SIGTERM", "SIGINT", "SIGHUP"];

export interface Ending {
  code: number;
  signal?: NodeJS.Signals | number | null;
}

export const wasStopped = ({ signal }: Ending) => STOP_SIGNALS.some((each) => each === signal);

/** Completes "It ...". */
export function describeEnding({ code, signal }: Ending): string {
  // Windows' codes for a crash, such as 0xC0000005, are known by their hexadecimal form.
  const shown = code >= 2 ** 31 ? `0x${code.toString(16).toUpperCase()}` : code;
  return signal ? `was ended by ${signal}` : `ended with code ${shown}`;
}

/** Runs the app with its output in the log, calls `finish`, and exits with the app's code. */
export async function supervise(
  command: string[],
  variables: Record<string, string>,
  log: Log,
  finish: (ending: Ending) => Promise<void>,
): Promise<never> {
  const [env, output] = await withOutputIn(log, variables);
  if (process.platform === "win32") return runAndExit(command, env, output, (code) => finish({ code }));
  const child = Bun.spawn(command, { env, stdio: ["inherit", ...output] });
  const forward = (signal: NodeJS.Signals) => child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, forward);
  const code = await child.exited;
  for (const signal of STOP_SIGNALS) process.off(signal, forward);
  await finish({ code, signal: child.signalCode });
  return process.exit(code);
}
