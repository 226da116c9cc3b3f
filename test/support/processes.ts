import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";

/** Starts a process in a group of its own. `done` gives its exit code and output. */
export function start(command, { input, ...options } = {}) {
  const began = performance.now();
  const child = spawn(command[0], command.slice(1), { detached: process.platform !== "win32", ...options });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name]?.setEncoding("utf8").on("data", (text) => (output[name] += text));
  child.stdin?.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  const done = new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (code, signal) => resolve({ code, signal, ...output, ms: performance.now() - began }));
  });
  const killGroup = (signal = "SIGKILL") => {
    try {
      process.kill(process.platform === "win32" ? child.pid : -child.pid, signal);
    } catch {
      // It has ended already.
    }
  };
  const says = (text) =>
    until(() => (output.stdout + output.stderr).includes(text), `\`${text}\` in the output`, output);
  return { child, done, output, killGroup, says };
}

export function run(command, options = {}) {
  return start(command, { input: "", ...options }).done;
}

/** Gives stdout, and throws where the command fails. */
export async function must(command, options) {
  const { code, stdout, stderr } = await run(command, options);
  if (code !== 0) throw new Error(`\`${command.join(" ")}\` ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export async function until(holds, what, details) {
  for (let waited = 0; !(await holds()); waited += 10) {
    if (waited > 90_000) throw new Error(`gave up waiting for ${what}: ${JSON.stringify(details)}`);
    await Bun.sleep(10);
  }
}

/** A zombie counts as ended: an orphan stays one until some init collects it. */
export function isRunning(pid) {
  try {
    return process.platform === "linux"
      ? !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"))
      : process.kill(pid, 0);
  } catch {
    return false;
  }
}
