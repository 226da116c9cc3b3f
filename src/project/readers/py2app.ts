import { join } from "node:path";
import { isFile } from "../../../common/files.ts";
import { isTable, tableAt, textOf } from "../../config/toml.ts";
import { mentions } from "../../python/facts.ts";
import { runnablePackages } from "../entry.ts";
import type { Bundle, Reader } from "../project.ts";
import { callsIn, pathsNamed } from "./build-script.ts";
import { setupFacts } from "./setuptools.ts";

function readSetup(root: string): Bundle[] {
  const file = join(root, "setup.py");
  const { keywords = {} } = callsIn(file, root).find((call) => call.keywords.app) ?? {};
  const options = tableAt(keywords, "options", "py2app") ?? {};
  const plist = tableAt(options, "plist") ?? {};
  const paths = (written: unknown) => [written].flat(3).flatMap((each) => pathsNamed(each, file, root));
  const [app] = [keywords.app].flat();
  const path = paths(isTable(app) ? app.script : app).find((each) => isFile(join(root, each)));
  if (!path) return [];
  // A data file is a path, or a pair of a destination and its paths. `resources` may be one text, with commas.
  const resources = [keywords.data_files, textOf(options.resources)?.split(",") ?? options.resources].flat();
  return [
    {
      file,
      entry: { kind: "file", path },
      name: textOf(keywords.name) ?? textOf(plist.CFBundleName),
      displayName: textOf(plist.CFBundleDisplayName) ?? textOf(plist.CFBundleName),
      version: textOf(keywords.version),
      id: textOf(plist.CFBundleIdentifier),
      dataFiles: paths(resources.map((each) => (Array.isArray(each) ? each[1] : each))),
      icons: paths(options.iconfile),
      windowed: true,
    },
  ];
}

/** A `setup.py` that makes a Mac app with py2app. */
export const py2app: Reader = (project, pyproject) => {
  const isInUse = () => {
    const facts = setupFacts(project.root);
    return mentions(facts, "py2app") && facts.bindings.some(({ name }) => name === "app");
  };
  // Some real packages have py2app's options too.
  const isAlsoPackage = () =>
    pyproject.project ||
    project.setup.mayComputeScripts ||
    (project.setup.requirements?.length !== 0 && runnablePackages(project.root).length > 0);
  return {
    packaged: () => (isInUse() && !isAlsoPackage() ? false : undefined),
    bundles: () => (isInUse() ? readSetup(project.root) : []),
  };
};
