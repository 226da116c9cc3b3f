import { constants } from "node:os";
import { orUndefined } from "../../common/best-effort.ts";
import { linux, macos } from "../warm/libc.ts";
import { startChild, type Output } from "../warm/windows.ts";
import { STOP_SIGNALS, wasStopped, type Ending } from "../window/supervise.ts";
import { openDll } from "../window/win32.ts";

/** A server with all its children. If the launcher is killed, so are they. */
export interface ServerProcess {
  ended: Promise<Ending>;
  /** Whether the launcher has had a signal to stop, such as Ctrl-C. The server has had it too. */
  isInterrupted: boolean;
  /** Ends the server, if it still runs, and its children. */
  stop(): Promise<void>;
  /** Lets the children outlive the launcher. */
  letGo(): void;
  /** Ends the launcher in the same way. */
  exitLike(ending: Ending): never;
}

type Start = (command: string[], env: Record<string, string>, output: Output) => ServerProcess;

/** Frameworks are written for Ctrl-C. Each signal has this long to work before the next is sent. */
const [ESCALATION, GRACE_MS] = [["SIGINT", "SIGTERM", "SIGKILL"] as const, 4000];
const FORWARDED: NodeJS.Signals[] = [...STOP_SIGNALS, "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGWINCH", "SIGCONT"];
const SIG_IGN = 1;

/** As SIGHUP is under `nohup`. */
function isIgnored(signal: NodeJS.Signals): boolean {
  const [libc, number] = [linux ?? macos, constants.signals[signal]];
  const before = libc?.signal(number, SIG_IGN) ?? null;
  libc?.signal(number, before);
  return before === SIG_IGN;
}

/** The server gets a session of its own. The terminal then signals only the launcher, which passes each signal on. */
const startOnUnix: Start = (command, env, output) => {
  const isHangupIgnored = isIgnored("SIGHUP");
  const child = Bun.spawn(command, { env, stdio: ["inherit", ...output], detached: true });
  const signalAll = (signal: NodeJS.Signals | 0) => orUndefined(() => process.kill(-child.pid, signal));
  // Its pipe closes when the launcher dies, even by SIGKILL.
  const watchdog = orUndefined(() =>
    Bun.spawn(["/bin/sh", "-c", `read line; kill -9 -${child.pid}`], {
      stdio: ["pipe", "ignore", "ignore"],
      cwd: "/",
      env: {},
      detached: true,
    }),
  );
  const signals = FORWARDED.filter((signal) => signal !== "SIGHUP" || !isHangupIgnored);
  const forward = (signal: NodeJS.Signals) => {
    server.isInterrupted ||= STOP_SIGNALS.includes(signal);
    signalAll(signal);
  };
  for (const signal of signals) process.on(signal, forward);
  process.on("SIGTSTP", () => (signalAll("SIGSTOP"), process.kill(process.pid, "SIGSTOP")));
  const server: ServerProcess = {
    ended: child.exited.then((code) => ({ code, signal: child.signalCode })),
    isInterrupted: false,
    async stop() {
      const hasEnded = child.exitCode !== null || child.signalCode !== null;
      for (const signal of ESCALATION.slice(Number(hasEnded))) {
        signalAll(signal);
        const end = signal === "SIGKILL" ? 0 : Date.now() + GRACE_MS;
        while (Date.now() < end && signalAll(0)) await Bun.sleep(20);
      }
      server.letGo();
    },
    letGo() {
      watchdog?.kill("SIGKILL");
      for (const signal of signals) process.off(signal, forward);
    },
    exitLike(ending) {
      if (wasStopped(ending)) process.kill(process.pid, ending.signal as NodeJS.Signals);
      return process.exit(ending.code);
    },
  };
  return server;
};

/** Bun's own job lets grandchildren escape, so the server gets one that does not. */
const startOnWindows: Start = (command, env, output) => {
  const [EXTENDED_LIMITS, KILL_ON_JOB_CLOSE, BREAKAWAY_OK, SET_QUOTA_AND_TERMINATE] = [9, 0x2000, 0x800, 0x101];
  const kernel = openDll("kernel32.dll", {
    CreateJobObjectW: ["u64", "ptr", "ptr"],
    SetInformationJobObject: ["i32", "u64", "u32", "ptr", "u32"],
    OpenProcess: ["u64", "u32", "i32", "u32"],
    AssignProcessToJobObject: ["i32", "u64", "u64"],
    TerminateJobObject: ["i32", "u64", "u32"],
  });
  const job = kernel.CreateJobObjectW(null, null);
  const setLimits = (flags: number) => {
    // JOBOBJECT_EXTENDED_LIMIT_INFORMATION
    const limits = Buffer.alloc(144);
    limits.writeUInt32LE(flags, 16);
    kernel.SetInformationJobObject(job, EXTENDED_LIMITS, limits, limits.length);
  };
  setLimits(KILL_ON_JOB_CLOSE | BREAKAWAY_OK);
  const child = startChild(command, env, output);
  kernel.AssignProcessToJobObject(job, kernel.OpenProcess(SET_QUOTA_AND_TERMINATE, 0, child.pid));
  for (const signal of ["SIGINT", "SIGBREAK"] as const) process.on(signal, () => (server.isInterrupted = true));
  const server: ServerProcess = {
    ended: child.exited.then((code) => ({ code })),
    isInterrupted: false,
    async stop() {
      kernel.TerminateJobObject(job, 1);
      await Promise.race([child.exited, Bun.sleep(GRACE_MS)]);
    },
    letGo: () => setLimits(BREAKAWAY_OK),
    exitLike: ({ code }) => child.exit(code),
  };
  return server;
};

export const startServer = process.platform === "win32" ? startOnWindows : startOnUnix;
