import { bestEffort } from "./best-effort.ts";
import { debug } from "./messages.ts";
import { SIGNING_KEY_VARIABLE } from "./secrets.ts";

export interface RunOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  input?: string;
  /** The program is killed after this long. */
  deadlineMs?: number;
  /** Whether the program gets a process group, so that its children are killed with it. */
  ownGroup?: boolean;
  /** Ends the program early, as the deadline does. */
  signal?: AbortSignal;
  onStart?: (pid: number) => void;
  /** Called with the latest line of stderr. */
  onLine?: (line: string) => void;
}

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
  timedOut: boolean;
}

const running = new Set<() => void>();

/** For a process that is about to exit: kills what `runProgram` still waits for. */
export function killPrograms(): void {
  for (const kill of running) kill();
}

/** Runs a helper program with no shell, no console window and no access to the caller's stdin or stdout. */
export async function runProgram(command: string[], options: RunOptions = {}): Promise<Outcome> {
  debug(`running ${command.join(" ")}`);
  const detached = options.ownGroup && process.platform !== "win32";
  const child = Bun.spawn(command, {
    // Windows programs cannot start without `SYSTEMROOT`. No build backend or app may see the signing key.
    env: { SYSTEMROOT: process.env.SYSTEMROOT, ...(options.env ?? process.env), [SIGNING_KEY_VARIABLE]: undefined },
    cwd: options.cwd,
    stdio: [options.input === undefined ? "ignore" : Buffer.from(options.input), "pipe", "pipe"],
    windowsHide: true,
    detached,
  });
  const kill = () => bestEffort(() => (detached ? process.kill(-child.pid, "SIGKILL") : child.kill("SIGKILL")));
  running.add(kill);
  options.onStart?.(child.pid);
  const output = { stdout: "", stderr: "" };
  const read = async (name: keyof typeof output) => {
    const decoder = new TextDecoder();
    for await (const chunk of child[name]) {
      const text = (output[name] += decoder.decode(chunk, { stream: true }));
      const wholeLines = text.slice(0, text.lastIndexOf("\n") + 1).trimEnd();
      if (name === "stderr") options.onLine?.(wholeLines.slice(wholeLines.lastIndexOf("\n") + 1));
    }
  };
  // A server that the program has left behind would hold the pipes open.
  const exited = child.exited.finally(() => detached && kill());
  const finished = Promise.all([exited, read("stdout"), read("stderr")]);
  let timer: Timer | undefined;
  // The program's own children may hold the pipes open after it is killed, so the deadline does not wait for them.
  const deadline = new Promise<undefined>((resolve) => {
    if (options.deadlineMs !== undefined) timer = setTimeout(() => resolve(undefined), options.deadlineMs);
    if (options.signal?.aborted) resolve(undefined);
    options.signal?.addEventListener("abort", () => resolve(undefined));
  });
  const result = await Promise.race([finished, deadline]).finally(() => clearTimeout(timer));
  running.delete(kill);
  if (!result) kill();
  const code = result?.[0] ?? 1;
  debug(`exit code ${code}${output.stderr && `\n${output.stderr.trimEnd()}`}`);
  return { code, ...output, timedOut: !result };
}
