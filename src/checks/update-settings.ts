import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import type { Config } from "../config/schema.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";

export function checkUpdates({ config, wantsLock }: Context, plan: Plan): void {
  const { version = {}, constraints } = config.package ?? {};
  const moving = (["dynamic", "auto-update"] as const)
    .filter((key) => version[key])
    .map((key) => `\`${key}\``)
    .join(" and ");
  if (moving && wantsLock) {
    const hint = `choose: keep the lock and ship a new executable for each release, or keep ${moving} and pin with \`[package.constraints]\``;
    throw new UserError(`a locked build installs exactly the locked files, so it cannot also follow ${moving}`, hint);
  }
  if (moving && !plan.recipe.remote)
    warn(`${moving} has no effect here: this app is carried in the executable, and a new executable is its update`);
  else if (version["auto-update"] && plan.recipe.remote?.staticVersion && !version.dynamic)
    warn("`auto-update` has no effect while the version is pinned");
  if (version["check-interval"] && !version["auto-update"])
    warn("`check-interval` has no effect without `auto-update`");
  if (plan.lock && (constraints?.static || constraints?.dynamic))
    warn("`[package.constraints]` has no effect, since the lock decides every version");
}

export function checkRelease({ release = {} }: Config): void {
  const lacking = (["public-key", "url"] as const).find((key) => !release[key]);
  if (release["auto-update"] && lacking)
    throw new UserError(
      `\`[release] auto-update\` needs \`${lacking}\``,
      lacking === "url" ? "set it to where you publish the output folder" : "make a key with `uvbox keygen FILE`",
    );
  if (release["check-interval"] && !release["auto-update"])
    warn("`check-interval` has no effect without `auto-update`");
}
