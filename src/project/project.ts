import type { Index } from "../../common/payload/manifest.ts";
import type { Statement } from "../../common/python/requirements-file.ts";
import type { Table } from "../config/toml.ts";
import type { LockGraph } from "../locks/graph.ts";
import type { About } from "../plan/about.ts";

/** What a folder's files say about its project, whichever tools they were written for. */
export interface Project {
  root: string;
  /** The path of its `pyproject.toml`, which need not exist. */
  file: string;
  /** `name`, `version` and `description` are the package's metadata. The executable has `appName` and `appVersion`. */
  name?: string;
  version?: string;
  description?: string;
  appName?: string;
  appVersion?: string;
  about: About;
  /** The fields that only the build backend can tell. */
  dynamic: string[];
  /** Whether it is built into a wheel. Otherwise its files are carried. */
  packaged: boolean;
  /** Each declared script, with its `module:function`. */
  scripts: Record<string, string>;
  /** The names of those that open a window. */
  guiScripts: string[];
  entryPoints: [group: string, entries: unknown][];
  /** Where its packages lie, besides the root and `src`, which are always importable. */
  sourceFolders: string[];
  requiresPython?: string;
  /** The range of Pythons that is listed among the dependencies. */
  pythonDependency?: string;
  /** The one version of Python that it is made for. */
  python?: string;
  requirements: string[];
  extras: [normalisedName: string, requirements: string[]][];
  /** Whether `[project]` lists dependencies or extras. */
  hasStandardDependencies?: boolean;
  /** Where single dependencies come from, in the form of `[tool.uv.sources]`. */
  sources: [name: string, source: unknown][];
  indexes: Index[];
  /** The hosts of those indexes whose certificates are not to be checked. */
  insecureHosts: string[];
  /** The packages that are never installed, whatever needs them. */
  excluded: string[];
  /** `readGraph` is absent for `uv.lock` and `pylock.toml`, which list every file with its address. */
  lock?: { file: string; readGraph?: (file: string) => LockGraph };
  /** Its `requirements.txt` and its Pipfile, each only where it counts. */
  requirementsFile?: string;
  pipfile?: Declaration;
  /** What `setup.py` and `setup.cfg` show. `requirements` is undefined where only running them can tell. */
  setup: { name?: string; requiresPython?: string; requirements?: string[]; mayComputeScripts: boolean };
  bundles: Bundle[];
}

/** An app as PyInstaller, py2app or Briefcase is told to build it. Paths count from the project's root. */
export interface Bundle {
  /** The path of the file that describes it. */
  file: string;
  entry: { kind: "file"; path: string } | { kind: "module"; module: string };
  name?: string;
  /** The name in menus. */
  displayName?: string;
  version?: string;
  /** Such as `com.example.notes`. */
  id?: string;
  about?: About;
  /** Files and folders. */
  dataFiles: string[];
  icons: string[];
  /** Whether it has no console. */
  windowed: boolean;
  /** Lines as pip takes them, for all systems or for those of a marker. */
  requirements?: { lines: string[]; marker?: string }[];
  /** The fields of package metadata that the tool would install for the app. */
  metadata?: Record<string, string | undefined>;
}

/** One tool's answers. Each is a function, so that a fault in a file stops only the builds that need that answer. */
export type Answers = { [Part in keyof Project]?: () => Project[Part] | undefined };

/** A reader gets the parsed `pyproject.toml`, and may ask `project` for parts that it does not answer itself. */
export type Reader = (project: Project, pyproject: Table) => Answers;

/** What a project or a script asks for, in uv's terms. */
export interface Declaration {
  file: string;
  requirements: string[];
  /** As in `[tool.uv]`. */
  uv: Table;
  /** The workspace's root, whose sources count where `uv` names none. */
  workspace?: { table: Table; folder: string };
  extras?: string[];
}

/** A project, with what one build chooses for it. */
export interface ConfiguredProject extends Pick<Project, "python" | "requiresPython"> {
  project: Project;
  extras: string[];
  bundle?: Bundle;
  /** The statements of `project.requirementsFile`. */
  listed?: Statement[];
}
