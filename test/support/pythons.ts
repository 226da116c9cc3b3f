import { mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { must } from "./processes.ts";
import { PYTHON, pythonArchive } from "./tools.ts";

/** A "system" Python of the test's own. `pretence` is code that runs at each of its starts. */
export async function systemPython(w, pretence, name = "system") {
  mkdirSync(join(w.root, name));
  await must(["tar", "xzf", w.write({ "python.tar.gz": await pythonArchive() }, w.root), "-C", join(w.root, name)]);
  const root = join(w.root, name, "python");
  if (pretence) w.write({ [`lib/python${PYTHON.minor}/sitecustomize.py`]: pretence }, root);
  return { root, bin: join(root, "bin"), env: { PATH: join(root, "bin") } };
}

/** An archive of this Python, which claims to be another patch release. */
export async function pretendingArchive(w, version) {
  const pretence = `import platform\nplatform.python_version = lambda: "${version}"\n`;
  const { root } = await systemPython(w, pretence, version);
  await must(["tar", "cf", "python.tar", "python"], { cwd: dirname(root) });
  return Bun.gzipSync(readFileSync(`${root}.tar`), { level: 0 });
}
