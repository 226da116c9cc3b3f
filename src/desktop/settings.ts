import { UserError } from "../../common/errors.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import type { Config } from "../config/schema.ts";
import type { Plan } from "../plan/plan.ts";
import { readIcons, type Icons } from "./icons.ts";

export interface DesktopSettings {
  icons: Icons;
  /** The manifest's field. */
  manifestFor(plan: Plan): Desktop;
}

/** Checks `[desktop]` and its icon. Undefined where there is no such table. */
export async function readDesktopSettings({ app, desktop, windows }: Config): Promise<DesktopSettings | undefined> {
  if (!desktop) return undefined;
  const { name, icon, categories = ["Utility"] } = desktop;
  const id = app?.id;
  if (!id)
    throw new UserError(
      "`[desktop]` needs `[app] id`, by which the systems tell apps apart",
      'add one that never changes, such as `id = "com.example.notes"`',
    );
  if (windows?.gui === false)
    throw new UserError("a `[desktop]` app has no console, but `[windows] gui` is false", "remove one of them");
  if (!icon) throw new UserError("`[desktop]` needs an `icon`", 'add a square PNG, as in `icon = "icon.png"`');
  return {
    icons: await readIcons(icon),
    manifestFor: (plan) => ({
      id,
      name: name ?? plan.name,
      categories,
      publisher: windows?.company,
      description: plan.about?.description,
      homepage: plan.about?.homepage,
    }),
  };
}
