const WINDOWS = process.platform === "win32";

/** The XDG specification has empty and relative values ignored. */
export function absoluteVariable(name: string): string | undefined {
  const value = process.env[name] ?? "";
  if (!(WINDOWS ? /^([a-z]:[\\/]|\\\\)/i.test(value) : value.startsWith("/"))) return undefined;
  let path = WINDOWS ? value.replaceAll("/", "\\") : value;
  while (path.endsWith(WINDOWS ? "\\" : "/")) path = path.slice(0, -1);
  return path;
}

/** Each of these can make a Python take itself for another, or load another's modules. */
export const PYTHON_REDIRECTS = [
  "PYTHONPATH",
  "PYTHONHOME",
  "PYTHONEXECUTABLE",
  "PYTHONPLATLIBDIR",
  "__PYVENV_LAUNCHER__",
  "_PYTHON_PROJECT_BASE",
  "_PYTHON_HOST_PLATFORM",
  "_PYTHON_SYSCONFIGDATA_NAME",
  "_PYTHON_SYSCONFIGDATA_PATH",
];

/** The builder sets this for a smoke test. A web app's launcher then ends once the page answers, and opens no browser. */
export const SMOKE_TEST_VARIABLE = "UVBOX_SMOKE_TEST";
