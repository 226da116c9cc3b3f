import { tmpdir } from "node:os";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { draftPath, makePrivateFolder, remove, sha256 } from "../../common/files.ts";
import { createNetwork } from "../../common/network/settings.ts";
import { systemRoots } from "../../common/network/system-roots.ts";
import { runProgram } from "../../common/subprocess.ts";
import { carriedCertificates } from "../config/certificates.ts";
import type { Config } from "../config/schema.ts";
import { uvSettings } from "../config/uv-settings.ts";
import { builderCache } from "../plan/context.ts";
import { rememberedAt } from "./memo.ts";
import { anyPython, openBuilderUv } from "./uv.ts";

const DEADLINE_MS = 20_000;

/** A Python from 3.9 on: from `PATH`, else the one that the builder's uv finds or downloads. */
async function findPython(config: Config): Promise<string> {
  const probe = ["-I", "-S", "-c", "import sys; sys.exit(sys.version_info < (3, 9))"];
  for (const path of ["python3", "python", "py"].flatMap((name) => Bun.which(name) ?? []))
    if ((await runProgram([path, ...probe], { cwd: tmpdir() })).code === 0) return path;
  const [settings, cache] = [uvSettings(config, [], false), builderCache()];
  const network = createNetwork(settings, carriedCertificates(config), process.env, systemRoots(cache));
  const work = makePrivateFolder(draftPath(join(cache, "work", "python")));
  try {
    return await anyPython(await openBuilderUv({ settings, network, cache, work }));
  } finally {
    remove(work);
  }
}

/** The JSON that a Python program of ours prints for these arguments and this input. The answer is remembered. */
export function askPython<T>(config: Config, program: string, args: string[], input: string): Promise<T> {
  return rememberedAt(join(builderCache(), "answers", sha256(JSON.stringify([program, args, input]))), async () => {
    const command = [await findPython(config), "-I", "-S", "-W", "ignore", "-c", program, ...args];
    const { code, stdout, stderr } = await runProgram(command, { cwd: tmpdir(), input, deadlineMs: DEADLINE_MS });
    if (code !== 0) throw new UserError(stderr.trim().split("\n").pop() || "Python gave no answer");
    return JSON.parse(stdout) as T;
  });
}
