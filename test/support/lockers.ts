// The real Poetry, PDM and Pipenv, to make locks with.

import { join } from "node:path";
import { must } from "./processes.ts";
import { PYTHON, realUv, stored } from "./tools.ts";

/** By the format of the lock that each writes. */
export const POETRY = { 1.1: "poetry==1.1.15", "2.0": "poetry==1.8.5", 2.1: "poetry==2.5.3" };
/** This PDM does not work with the latest hishel. */
export const PDM = "pdm==2.29.4 hishel==1.4.0";
export const PIPENV = "pipenv==2026.14.2";

const installed = new Map();

function install(requirement) {
  const fill = async (folder) => {
    const uv = [(await realUv()).executable, "--no-cache"];
    await must([...uv, "venv", "--python", PYTHON.path, folder]);
    await must([...uv, "pip", "install", "--python", folder, ...requirement.split(" "), "pip"]);
  };
  if (!installed.has(requirement)) installed.set(requirement, stored(`locker-${requirement}`, fill));
  return installed.get(requirement);
}

/** Runs `TOOL lock` in the publisher's folder, with a home of its own. */
export async function lockWith(w, requirement, { flags = [], variables } = {}) {
  const python = join(await install(requirement), process.platform === "win32" ? "Scripts/python.exe" : "bin/python");
  const env = w.environment({
    HOME: join(w.root, "locker-home"),
    PDM_CHECK_UPDATE: "false",
    PDM_USE_VENV: "false",
    PDM_PYTHON: PYTHON.path,
    POETRY_VIRTUALENVS_CREATE: "false",
    PYTHON_KEYRING_BACKEND: "keyring.backends.null.Keyring",
    PIPENV_PYTHON: PYTHON.path,
    PIP_INDEX_URL: `${w.url}/simple`,
    ...variables,
  });
  await must([python, "-m", /\w+/.exec(requirement)[0], "lock", ...flags], { cwd: w.src, env });
}
