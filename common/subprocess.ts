import { debug } from "./messages.ts";

export interface RunOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  input?: string;
  /** The program is killed after this long. */
  deadlineMs?: number;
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

/** Runs a helper program with no shell, no console window and no access to the caller's stdin or stdout. */
export async function runProgram(command: string[], options: RunOptions = {}): Promise<Outcome> {
  debug(`running ${command.join(" ")}`);
  const child = Bun.spawn(command, {
    // Windows programs cannot start without this variable.
    env: { SYSTEMROOT: process.env.SYSTEMROOT, ...(options.env ?? process.env) },
    cwd: options.cwd,
    stdio: [options.input === undefined ? "ignore" : Buffer.from(options.input), "pipe", "pipe"],
    windowsHide: true,
  });
  options.onStart?.(child.pid);
  const readErrors = async () => {
    const decoder = new TextDecoder();
    let text = "";
    for await (const chunk of child.stderr) {
      text += decoder.decode(chunk, { stream: true });
      options.onLine?.(
        text
          .slice(0, text.lastIndexOf("\n") + 1)
          .trimEnd()
          .split("\n")
          .pop() as string,
      );
    }
    return text;
  };
  const finished = Promise.all([child.exited, new Response(child.stdout).text(), readErrors()]);
  let timer: Timer | undefined;
  // The program's own children may hold the pipes open after it is killed, so the deadline does not wait for them.
  const deadline = new Promise<undefined>((resolve) => {
    if (options.deadlineMs !== undefined) timer = setTimeout(() => resolve(undefined), options.deadlineMs);
  });
  const result = await Promise.race([finished, deadline]).finally(() => clearTimeout(timer));
  if (!result) {
    child.kill("SIGKILL");
    return { code: 1, stdout: "", stderr: "", timedOut: true };
  }
  const [code, stdout, stderr] = result;
  debug(`exit code ${code}${stderr && `\n${stderr.trimEnd()}`}`);
  return { code, stdout, stderr, timedOut: false };
}
