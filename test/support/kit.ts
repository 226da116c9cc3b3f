import { makeWheel } from "./wheels.ts";

/** Options for a wheel whose scripts are different functions, each of which reports on itself. */
export function kitOptions(name, scripts, options = {}) {
  const functions = scripts.map((_, index) => `def f${index}():\n    main()\n`).join("");
  const files = {
    [`${name}/kit.py`]: `from .cli import main\n${functions}`,
    [`${name}-1.0.dist-info/entry_points.txt`]: `[console_scripts]\n${scripts.map((script, index) => `${script} = ${name}.kit:f${index}\n`).join("")}`,
  };
  return { ...options, files: { ...files, ...options.files } };
}

export function publishKit(w, name, scripts, options) {
  const { file, bytes } = makeWheel(name, "1.0", kitOptions(name, scripts, options));
  return w.server.publishFile(name.replaceAll("_", "-"), file, bytes);
}
