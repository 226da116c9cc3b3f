import { progress } from "../events.ts";
import type { Environment } from "../network/settings.ts";
import { runProgram, type RunOptions } from "../subprocess.ts";
import { unlessUvFailed, UvError } from "./failures.ts";

/** A uv with its settings in place. */
export interface Uv {
  path: string;
  version: string;
  environment: Environment;
  cwd: string;
  onStart?: (pid: number) => void;
  /** After a certificate was refused: the variables that make uv trust more, where there is more. */
  widenTrust?: () => Promise<Environment | undefined>;
}

/** Gives uv's stdout. `failure` is the message for when it fails; uv's own reason follows it. */
export async function runUv(uv: Uv, failure: string, args: string[], options: RunOptions = {}): Promise<string> {
  const outcome = await runProgram([uv.path, "--color=never", ...args], {
    cwd: uv.cwd,
    onStart: uv.onStart,
    onLine: (line) => line.startsWith("warning") || !line.trim() || progress(line.trim()),
    ...options,
    env: { ...uv.environment, UV_NO_WRAP: "1", ...options.env },
  });
  if (outcome.timedOut) throw new UvError(failure, "timed out");
  if (outcome.code === 0) return outcome.stdout;
  const error = new UvError(failure, outcome.stderr || `uv ended with code ${outcome.code}`);
  const wider = error.is("untrustedCertificate") && (await uv.widenTrust?.());
  if (!wider || wider.SSL_CERT_FILE === uv.environment.SSL_CERT_FILE) throw error;
  Object.assign(uv.environment, wider);
  return runUv(uv, failure, args, options);
}

/** Runs `uv cache`, but does not wait while another app uses the cache. False if the cache is unchanged. */
export async function trimCache(uv: Uv, args: string[]): Promise<boolean> {
  const trimming = runUv(uv, "cannot trim the cache", ["cache", ...args], { env: { UV_LOCK_TIMEOUT: "1" } });
  return (await trimming.catch(unlessUvFailed)) !== undefined;
}
