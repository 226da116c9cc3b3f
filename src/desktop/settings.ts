import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import type { Desktop, FileType } from "../../common/payload/manifest.ts";
import type { Target } from "../../targets/table.ts";
import type { Config } from "../config/schema.ts";
import type { Plan } from "../plan/plan.ts";
import { readIcons, type Icons } from "./icons.ts";

export interface DesktopSettings {
  icons: Icons;
  /** The manifest's field. */
  manifestFor(plan: Plan): Desktop;
}

/** The keys of `Info.plist` that the bundle's signature and layout depend on, each with the key that sets it. */
const FIXED_PLIST_KEYS = { CFBundleIdentifier: "[app] id", CFBundleExecutable: "[package] script" };

function checkSystemTables({ desktop, windows, macos }: Config): void {
  const dependent = windows?.["desktop-shortcut"] ? "[windows] desktop-shortcut" : macos?.plist && "[macos.plist]";
  if (dependent && !desktop)
    throw new UserError(
      `\`${dependent}\` needs \`[desktop]\`, which makes the setup program and the bundle`,
      "add that table with an `icon`",
    );
  for (const [key, ours] of Object.entries(FIXED_PLIST_KEYS))
    if (macos?.plist && key in macos.plist)
      throw new UserError(`\`[macos.plist]\` cannot set \`${key}\``, `remove it, and set \`${ours}\``);
}

function fileTypesOf({ desktop }: Config): FileType[] | undefined {
  const types = desktop?.["file-types"]?.map(({ extension, name, "mime-type": mimeType }) => ({
    extension: extension.replace(/^\./, "").toLowerCase(),
    name,
    mimeType,
  }));
  const repeated = types?.find((type) => type !== types.find(({ extension }) => extension === type.extension));
  if (repeated) throw new UserError(`\`[desktop] file-types\` has \`${repeated.extension}\` twice`, "remove one");
  return types;
}

/** Checks `[desktop]` and its icon. Undefined where there is no such table. */
export async function readDesktopSettings(config: Config, targets: Target[]): Promise<DesktopSettings | undefined> {
  checkSystemTables(config);
  const { app, desktop, windows } = config;
  if (!desktop) return undefined;
  const { name, icon, categories = ["Utility"], "url-schemes": urlSchemes } = desktop;
  const fileTypes = fileTypesOf(config);
  const id = app?.id;
  if (!id)
    throw new UserError(
      "`[desktop]` needs `[app] id`, by which the systems tell apps apart",
      'add one that never changes, such as `id = "com.example.notes"`',
    );
  if (windows?.gui === false)
    throw new UserError("a `[desktop]` app has no console, but `[windows] gui` is false", "remove one of them");
  if (!icon) throw new UserError("`[desktop]` needs an `icon`", 'add a square PNG, as in `icon = "icon.png"`');
  if ((fileTypes?.length || urlSchemes?.length) && targets.some(({ os }) => os === "darwin"))
    warn("on macOS, documents and links do not reach the app; `file-types` and `url-schemes` serve Windows and Linux");
  return {
    icons: await readIcons(icon),
    manifestFor: (plan) => ({
      id,
      name: name ?? plan.name,
      categories,
      publisher: windows?.company,
      description: plan.about?.description,
      homepage: plan.about?.homepage,
      fileTypes,
      urlSchemes,
      // Toolkits take it from the name in `sys.argv[0]`.
      windowClass: plan.recipe.entry.kind === "script" ? plan.recipe.entry.name : plan.name,
      desktopShortcut: windows?.["desktop-shortcut"],
    }),
  };
}
