import { warn } from "../../common/events.ts";
import { maskData } from "../../common/secrets.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";

/** Warns of passwords, tokens and local paths that the executables would carry. */
export function warnOfSecrets({ settings, config }: Context, { recipe, requirements, constraints, lock }: Plan): void {
  const baked = {
    ...settings,
    app: config.app?.environment,
    release: config.release?.url,
    preRelease: config.release?.["pre-release-url"],
    recipe,
    requirements,
    constraints,
  };
  const visit = (plain: unknown, masked: unknown, key: string): void => {
    if (typeof plain === "object" && plain)
      for (const [name, inner] of Object.entries(plain)) visit(inner, (masked as Record<string, unknown>)[name], name);
    else if (plain !== masked) {
      const what = masked === "****" ? `\`${key}\`` : `the password or token in ${masked}`;
      warn(`${what} is baked into the executables, where anyone who has one can read it`);
    }
  };
  visit(baked, maskData(baked), "");
  const local = [
    ...settings.indexes.map(({ url }) => url),
    ...((settings.options["find-links"] as string[]) ?? []),
  ].find((url) => url.startsWith("file:"));
  // With a lock, local wheels are carried.
  if (local && !lock)
    warn(
      `${local} is on this machine; unless the users have it too, build with \`--lock\` or \`--embed dependencies\``,
    );
}
