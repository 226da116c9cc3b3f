import { join } from "node:path";
import { zipSync } from "fflate";

/** Publishes an sdist whose build fails. Gives a path that exists once a build was tried. */
export function publishUnbuildable(w, name, version, more = {}) {
  const mark = join(w.root, `built-${name}`);
  const files = {
    "PKG-INFO": `Metadata-Version: 2.2\nName: ${name}\nVersion: ${version}\n`,
    "pyproject.toml": `[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n[project]\nname = "${name}"\nversion = "${version}"\n`,
    "backend.py": `def build_wheel(*_, **__):\n    open(${JSON.stringify(mark)}, "w")\n    raise OSError("command 'gcc' failed: No such file or directory")\n`,
    ...more,
  };
  const entries = Object.entries(files).map(([path, text]) => [`${name}-${version}/${path}`, Buffer.from(text)]);
  w.server.publishFile(name, `${name}-${version}.zip`, Buffer.from(zipSync(Object.fromEntries(entries))));
  return mark;
}
