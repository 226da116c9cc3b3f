// `bun run verify`: the formatters and linters on all code, and the type checkers on the source.

import { pipTarget, PYTHON, ROOT } from "./support/tools.ts";

const ruff = `${await pipTarget("ruff==0.14.0")}/bin/ruff`;
const env = { ...process.env, PYTHONPATH: await pipTarget("mypy==1.18.2") };
const checks = [
  [process.execPath, "fmt", "--check"],
  [process.execPath, "lint", "--max-warnings=0"],
  [process.execPath, "check"],
  [ruff, "format", "--check", "--no-cache"],
  [ruff, "check", "--no-cache"],
  [PYTHON.path, "-m", "mypy", "--strict", ...new Bun.Glob("{runtime,scripts}/**/*.py").scanSync(ROOT)],
];
const failed = checks.filter(
  (command) => !Bun.spawnSync(command, { cwd: ROOT, env, stdio: ["ignore", "inherit", "inherit"] }).success,
);
process.exit(failed.length > 0 ? 1 : 0);
