import { UserError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { readBounded } from "../../common/text.ts";
import type { WindowsDetails } from "../../targets/pe-resources.ts";
import type { Config } from "../config/schema.ts";
import { icoFile, type Icons } from "../desktop/icons.ts";

export async function windowsDetails(
  config: Config,
  version: string,
  icons?: Icons,
): Promise<Omit<WindowsDetails, "name">> {
  const { icon: path, gui = !!icons, ...strings } = config.windows ?? {};
  const icon = path === undefined ? icons && (await icoFile(icons)) : readBounded(path, LIMITS.icon);
  if (icon && !(await import("../../targets/pe-resources.ts")).isIcon(icon)) {
    throw new UserError(`\`${path}\` is no Windows icon`, "convert the picture to an `.ico` file");
  }
  return { description: config.desktop?.name, ...strings, version, gui, icon };
}
