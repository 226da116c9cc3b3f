import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import * as v from "valibot";
import { listFolder } from "../../common/files.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { UNFIT_FOR_A_FILE } from "../checks/file-names.ts";
import { configSchema, type Config } from "../config/schema.ts";
import { windowsSettings } from "../project/bundle.ts";
import type { Bundle, Project } from "../project/project.ts";

// What `init` takes from the settings of PyInstaller, py2app or Briefcase.

/** The bundle's name. A package is named after its script, or after itself. */
export function nameSettings(project: Project, bundle: Bundle): Config {
  const keepsName =
    project.appName ||
    project.packaged ||
    Object.keys(project.scripts).length > 0 ||
    !bundle.name ||
    bundle.name === basename(project.root) ||
    UNFIT_FOR_A_FILE.test(bundle.name);
  return { package: { script: keepsName ? undefined : bundle.name } };
}

/** The bundle's own id if it is valid. Otherwise one with a random part, so that no other publisher's app shares it. */
function appId({ id }: Bundle, name: string): string {
  if (id && v.is(configSchema, { app: { id } })) return id;
  const word = normalizeName(name)
    .replace(/[^a-z0-9-]/g, "")
    .replace(/^[^a-z]+/, "")
    .slice(0, 60);
  return `app.${word || "unnamed"}-${crypto.randomUUID().slice(0, 8)}`;
}

/** `[desktop]` for an app with a window and a square icon, else `[windows]`. `remark` says what was done about the icon. */
export async function windowSettings(project: Project, bundle: Bundle): Promise<{ table: Config; remark?: string }> {
  const { root, appName } = project;
  const found = bundle.windowed && (await (await import("../project/square-icon.ts")).squareIcon(root, bundle.icons));
  if (!found) {
    const hint = "With a square PNG as its icon, `[desktop]` would make it a desktop app.";
    return { table: { windows: await windowsSettings(project, bundle) }, remark: bundle.windowed ? hint : undefined };
  }
  const icon = typeof found === "string" ? found : freeIconName(root);
  if (typeof found !== "string") writeFileSync(join(root, icon), found, { flag: "wx" });
  const name = (bundle.displayName ?? bundle.name ?? appName ?? basename(root)).replace(/\p{Cc}/gu, " ").slice(0, 80);
  return {
    table: { app: { id: appId(bundle, name) }, desktop: { name, icon } },
    remark: icon === found ? undefined : `\`${icon}\` was made from its icon.`,
  };
}

function freeIconName(root: string, attempt = 1): string {
  const name = attempt === 1 ? "icon.png" : `icon-${attempt}.png`;
  return listFolder(root).some((each) => each.toLowerCase() === name) ? freeIconName(root, attempt + 1) : name;
}
