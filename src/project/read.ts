import { join } from "node:path";
import { listFolder } from "../../common/files.ts";
import { once } from "../../common/parallel.ts";
import { PYPROJECT, readPyproject } from "../config/pyproject.ts";
import { isInside, pathFrom } from "../files/patterns.ts";
import { firstAbout, type About } from "../plan/about.ts";
import type { Project, Reader } from "./project.ts";
import { briefcase } from "./readers/briefcase.ts";
import { pdm } from "./readers/pdm.ts";
import { pipenv } from "./readers/pipenv.ts";
import { poetry } from "./readers/poetry.ts";
import { py2app } from "./readers/py2app.ts";
import { pyinstaller } from "./readers/pyinstaller.ts";
import { setuptools } from "./readers/setuptools.ts";
import { pip, standard, uv } from "./readers/standard.ts";

// `first` stops at the first reader that has an answer. `joined` puts the lists of all readers together.
const first = (answers: Iterable<unknown>) => Iterator.from(answers).find((answer) => answer !== undefined);
const joined = (answers: Iterable<unknown>) => [...answers].flatMap((answer) => answer ?? []);
const firstOfEachField = (answers: Iterable<unknown>) => firstAbout(...(answers as Iterable<About>));

/** The folders that exist inside the project, each once, as paths from its root. */
function importableFolders(answers: Iterable<unknown>, root: string): string[] {
  const folders = joined(answers)
    .map((each) => join(root, String(each)))
    .filter((path) => isInside(path, root) && listFolder(path).length > 0)
    .map((path) => pathFrom(root, path));
  // Each becomes a line of a `.pth` file, which Python reads in the locale's encoding, so only ASCII is safe.
  return [...new Set(folders)].filter((folder) => /^[ -~]+$/.test(folder) && ![".", "src"].includes(folder));
}

type Row = [combine: (answers: Iterable<unknown>, root: string) => unknown, ...readers: Reader[]];

/** Whose answer wins, for each part of a project. docs/sources.md shows the same table. */
export const PRECEDENCE: Record<Exclude<keyof Project, "root" | "file">, Row> = {
  name: [first, standard, poetry],
  version: [first, standard, poetry],
  description: [first, standard],
  appName: [first, standard],
  appVersion: [first, standard],
  about: [firstOfEachField, standard, poetry, setuptools],
  dynamic: [joined, standard],
  packaged: [first, uv, poetry, py2app, briefcase, standard, setuptools],
  scripts: [first, poetry, standard, setuptools],
  guiScripts: [joined, standard, setuptools],
  entryPoints: [joined, poetry, standard],
  sourceFolders: [importableFolders, standard, poetry, setuptools, briefcase],
  requiresPython: [first, standard],
  pythonDependency: [first, poetry],
  python: [first, uv, pipenv],
  requirements: [first, poetry, standard],
  extras: [first, poetry, standard],
  hasStandardDependencies: [first, standard],
  sources: [joined, poetry, uv],
  indexes: [joined, poetry, pdm, pipenv],
  insecureHosts: [joined, pdm, pipenv],
  excluded: [joined, pdm],
  lock: [first, uv, standard, poetry, pdm, pipenv],
  requirementsFile: [first, pip],
  pipfile: [first, pipenv],
  setup: [first, setuptools],
  bundles: [joined, briefcase, pyinstaller, py2app],
};

/** The project in a folder. Each part is worked out on its first use. */
export function readProject(root: string): Project {
  const pyproject = readPyproject(root);
  const project = { root, file: join(root, PYPROJECT) } as Project;
  for (const [part, [combine, ...readers]] of Object.entries(PRECEDENCE)) {
    const answers = () => readers.values().map((reader) => reader(project, pyproject)[part as keyof Project]?.());
    Object.defineProperty(project, part, { get: once(() => combine(answers(), root)) });
  }
  return project;
}
