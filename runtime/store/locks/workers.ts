import { appendFileSync, readFileSync, readlinkSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isFile } from "../../../common/files.ts";
import { debug } from "../../../common/messages.ts";
import { runProgram } from "../../../common/subprocess.ts";
import type { Layout } from "../../warm/layout.ts";

// If only the launcher is killed, its uv keeps running, holds uv's locks, and writes into an abandoned generation.
// Windows ends that uv together with the launcher. On other systems, the next process to take the lock kills it.

const listOf = (layout: Layout) => join(layout.scratch, "workers");

export function recordWorker(layout: Layout, pid: number): void {
  appendFileSync(listOf(layout), `${pid}\n`);
}

async function programOf(pid: string): Promise<string> {
  if (process.platform === "linux") return readlinkSync(`/proc/${pid}/exe`);
  return realpathSync((await runProgram(["/bin/ps", "-ww", "-o", "comm=", "-p", pid])).stdout.trim());
}

export async function stopOrphanedWorkers(layout: Layout): Promise<void> {
  if (process.platform === "win32" || !isFile(listOf(layout))) return;
  for (const pid of readFileSync(listOf(layout), "utf8").match(/^\d+$/gm) ?? []) {
    // The pid may have been reused by another program.
    const isOurs = () => programOf(pid).then((program) => program.startsWith(`${realpathSync(layout.uv)}/`));
    try {
      for (let waits = 0; waits < 100 && (await isOurs()); waits++) {
        process.kill(Number(pid), "SIGKILL");
        await Bun.sleep(10);
      }
    } catch {
      debug(`process ${pid} of an earlier run has ended`);
    }
  }
}
