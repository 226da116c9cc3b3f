import { ANOTHER_HOME, SHORTER_PATHS, UserError } from "../errors.ts";
import { progress } from "../events.ts";
import { checkClock, OUT_OF_DATE } from "../network/download-error.ts";
import type { Environment } from "../network/settings.ts";
import { runProgram, type RunOptions } from "../subprocess.ts";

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

const UNREACHABLE =
  /error sending request|Failed to (fetch|download):? `?http|Request failed|dns error|timed out|Network connectivity is disabled/i;

const DISK_FAILURE = /No space left|Disk quota|Read-only file system|os error (13|28|30|112|122)\)/i;
const UNTRUSTED = /invalid peer certificate|UnknownIssuer/i;

const HINTS: [RegExp, string][] = [
  [DISK_FAILURE, ANOTHER_HOME],
  [/os error 206\)|filename or extension is too long/i, `a path passes Windows' MAX_PATH: ${SHORTER_PATHS}`],
  [UNTRUSTED, "if this network has its own certificate authority, set `SSL_CERT_FILE` to its certificate"],
  [/Hash mismatch/i, "a file differs from the one that the publisher pinned; tell the publisher"],
  [/\b40[13]\b|authentication credentials/i, "check the user name and password for the package index"],
  [
    /python-build-standalone|cpython-\d/i,
    "install Python, or set `UV_PYTHON_INSTALL_MIRROR` to a mirror that this network can reach",
  ],
  [UNREACHABLE, "check the network connection; on a company network, set `HTTPS_PROXY` or `UV_DEFAULT_INDEX`"],
];

const ABSENT_HINT =
  "it may be misspelt or not published yet; tell the publisher, or set `UV_DEFAULT_INDEX` to an index that has it";

/** In plain words, where uv's complaint is that a package does not exist. */
function absentPackage(output: string): string | undefined {
  const name = /(?:Because|because) ([\w.-]+) was not found in the package registry/.exec(output)?.[1];
  const mayBeHidden = /\b40[13]\b|hint: /.test(output);
  return name && !mayBeHidden ? `the package index has no package named \`${name}\`` : undefined;
}

export class UvError extends UserError {
  constructor(
    failure: string,
    readonly output: string,
  ) {
    // `uv build` passes the backend's own complaint on before its summary.
    const saysNoMore = output.includes("The build backend returned an error") && !output.includes("[stderr]");
    const reason = saysNoMore ? output : output.slice(Math.max(0, output.search(/^(error:|\s*×)/m)));
    const lines = reason.trimEnd().split("\n");
    const shown = lines.length > 40 ? [...lines.slice(0, 10), "...", ...lines.slice(-30)] : lines;
    const hint = OUT_OF_DATE.test(reason)
      ? checkClock()
      : (HINTS.find(([pattern]) => pattern.test(reason))?.[1] ?? "run again with `UVBOX_DEBUG=1` to see every step");
    const absent = absentPackage(reason);
    if (absent) super(`${failure}: ${absent}`, ABSENT_HINT);
    else super(failure, hint, shown.join("\n").replace(/^error: /m, "uv: "));
  }

  get isDiskFailure(): boolean {
    return DISK_FAILURE.test(this.output);
  }

  /** Whether no choice of versions meets the requirements. */
  get isUnsolvable(): boolean {
    return this.output.includes("No solution found") && !this.isNetworkFailure;
  }

  /** Whether uv could not use a file that it had in its cache. */
  get isCacheFailure(): boolean {
    return !this.isDiskFailure && /wheel is invalid|archive-v\d|deserialize|distribution cache/i.test(this.output);
  }

  get isUntrusted(): boolean {
    return UNTRUSTED.test(this.output);
  }

  get isNetworkFailure(): boolean {
    return UNREACHABLE.test(this.output);
  }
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
  const wider = error.isUntrusted && (await uv.widenTrust?.());
  if (!wider || wider.SSL_CERT_FILE === uv.environment.SSL_CERT_FILE) throw error;
  Object.assign(uv.environment, wider);
  return runUv(uv, failure, args, options);
}

/** While another app installs, uv would wait for it. False where the cache was left as it is. */
export async function trimCache(uv: Uv, args: string[]): Promise<boolean> {
  const trimming = runUv(uv, "cannot trim the cache", ["cache", ...args], { env: { UV_LOCK_TIMEOUT: "1" } });
  return (await trimming.catch(unlessUvFailed)) !== undefined;
}

/** For `.catch`: turns uv's failure into `undefined`, and lets any other through. */
export function unlessUvFailed(error: unknown): undefined {
  if (!(error instanceof UvError)) throw error;
}
