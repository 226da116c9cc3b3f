import { UserError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { readBounded } from "../../common/text.ts";
import type { WindowsDetails } from "../../targets/pe-resources.ts";
import type { Context } from "../plan/context.ts";

export async function windowsDetails({ config }: Context, version: string): Promise<Omit<WindowsDetails, "name">> {
  const { icon: path, gui = false, ...strings } = config.windows ?? {};
  const icon = path === undefined ? undefined : readBounded(path, LIMITS.icon);
  if (icon && !(await import("../../targets/pe-resources.ts")).isIcon(icon)) {
    throw new UserError(`\`${path}\` is no Windows icon`, "convert the picture to an `.ico` file");
  }
  return { ...strings, version, gui, icon };
}
