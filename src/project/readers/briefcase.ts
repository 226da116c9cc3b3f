import { join, posix } from "node:path";
import { isFile } from "../../../common/files.ts";
import { isTable, stringsOf, tableAt, textOf, type Table } from "../../config/toml.ts";
import { firstAbout } from "../../plan/about.ts";
import type { Bundle, Project, Reader } from "../project.ts";

/** Each desktop system: its `sys_platform`, its table, and the table of its default format. */
const SYSTEMS = [
  ["linux", "linux", "system"],
  ["darwin", "macOS", "app"],
  ["win32", "windows", "app"],
] as const;

const systemTables = (app: Table, system: string, format: string) =>
  [tableAt(app, system), tableAt(app, system, format)].filter(isTable);

function bundleOf({ root, file, version }: Project, shared: Table, name: string, app: Table): Bundle {
  const setting = (key: string) => textOf(app[key] ?? shared[key]);
  const requires = (tables: Table[]) =>
    tables.flatMap((table) => stringsOf(table.requires, `Briefcase's \`requires\` in ${file}`));
  const id = setting("bundle") && `${setting("bundle")}.${name.replaceAll("_", "-")}`;
  const displayName = setting("formal_name") ?? name;
  const iconEndings = [".ico", ".png", "-512.png", "-256.png", "-128.png", "-64.png", ".icns"];
  return {
    file,
    entry: { kind: "module", module: name.replaceAll("-", "_") },
    name,
    displayName,
    version: setting("version") ?? version,
    id,
    about: firstAbout({ description: setting("description"), homepage: setting("url"), license: setting("license") }),
    dataFiles: [],
    icons: iconEndings.map((ending) => `${setting("icon")}${ending}`).filter((path) => isFile(join(root, path))),
    windowed: (app.console_app ?? shared.console_app) !== true,
    requirements: [
      { lines: requires([shared, app]) },
      ...SYSTEMS.map(([platform, system, format]) => ({
        lines: requires(systemTables(app, system, format)),
        marker: `sys_platform == '${platform}'`,
      })),
    ],
    // Toga and Briefcase's templates read these at the start.
    metadata: {
      "Formal-Name": displayName,
      "App-ID": id,
      "Home-page": setting("url"),
      Author: setting("author"),
      Summary: setting("description"),
    },
  };
}

/** `[tool.briefcase]`. An app's lists add to the shared ones, and a system's to the app's. */
export const briefcase: Reader = (project, pyproject) => {
  const shared = tableAt(pyproject, "tool", "briefcase") ?? {};
  const apps = Object.entries(tableAt(shared, "app") ?? {}).filter((pair): pair is [string, Table] => isTable(pair[1]));
  return {
    // Briefcase's old template has a `[build-system]` that names Briefcase itself, and describes no package.
    packaged: () => (apps.length > 0 && !project.name && !project.setup.name ? false : undefined),
    sourceFolders: () =>
      apps
        .flatMap(([, app]) => [
          shared,
          app,
          ...SYSTEMS.flatMap(([, system, format]) => systemTables(app, system, format)),
        ])
        .flatMap((table) => stringsOf(table.sources, `Briefcase's \`sources\` in ${project.file}`))
        .map((source) => posix.dirname(source)),
    bundles: () => apps.map(([name, app]) => bundleOf(project, shared, name, app)),
  };
};
