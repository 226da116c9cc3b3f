import { UserError } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import type { UvSettings } from "../../../common/payload/manifest.ts";
import type { Statement } from "../../../common/python/requirements-file.ts";
import { nearest } from "../../../common/suggest.ts";
import type { UvTable } from "../../config/uv-settings.ts";

// Each option of a requirements file is obeyed, is harmless, or is reported. No message has its value: that may be secret.

/** The options that become uv's settings, each with its key in `[tool.uv]`. */
const OBEYED: Record<string, string> = {
  "--index-url": "index-url",
  "--extra-index-url": "extra-index-url",
  "--find-links": "find-links",
  "--no-index": "no-index",
  "--pre": "prerelease",
  "--trusted-host": "allow-insecure-host",
};

/** The first only switches parts of pip itself. The second asks for what always holds: hashes are checked where given. */
const HARMLESS = ["--use-feature", "--no-require-hashes"];

/** pip's other options, each with what happens in its place. */
const IGNORED: Record<string, string> = {
  "--only-binary": "a package with no wheel is built from its source",
  "--no-binary": "a package's wheel is taken where there is one",
  "--prefer-binary": "the newest version is taken, even if it has no wheel",
  "--require-hashes": "the requirements that have no hash are installed unchecked",
  "--all-releases": "to allow pre-releases, write `--pre`",
  "--only-final": "to rule pre-releases out, pin the version",
  "--config-settings": "the package is built with its default settings",
  "--global-option": "the package is built with its default settings",
  "--install-option": "the package is built with its default settings",
};

/** The options as uv's settings. `folder` is where their paths count from. */
export function optionsAsUvTable(statements: Statement[], folder: string): UvTable {
  const values = (name: string) =>
    statements.flatMap((each) => (each.kind === "option" && each.name === name && !each.isInline ? [each.value] : []));
  const table = {
    "index-url": values("--index-url").pop(),
    "extra-index-url": values("--extra-index-url"),
    "find-links": values("--find-links"),
    ...(values("--pre").length > 0 && { prerelease: "allow" }),
    ...(values("--trusted-host").length > 0 && { "allow-insecure-host": values("--trusted-host") }),
  };
  return { table, folder, unhashedOptions: values("--no-index").length > 0 ? { "no-index": true } : undefined };
}

/**
 * Reports the options that have no effect. If the file was read too late to shape uv's settings, pass those as `settled`.
 * A `--no-index` that they lack is then an error, since a private name could come from the public index.
 */
export function checkFileOptions(statements: Statement[], settled?: UvSettings): void {
  const isAllHashed = statements.every((each) => each.kind !== "requirement" || each.hashes.length > 0);
  for (const statement of statements) {
    if (statement.kind !== "option") continue;
    const { name, value, from, isInline } = statement;
    if (HARMLESS.includes(name) || (name === "--require-hashes" && isAllHashed)) continue;
    const ignore = (reason: string) => warn(`${from}: \`${name}\` is ignored; ${reason}`);
    const key = OBEYED[name];
    if (!key) {
      const meant = nearest(name, Object.keys(OBEYED));
      ignore(IGNORED[name] ?? (meant ? `did you mean \`${meant}\`?` : "uvbox knows no such option"));
    } else if (isInline) {
      ignore("as in pip, it counts only on a line of its own");
    } else if (settled) {
      const hint = `for this build, set \`${key}\` under \`[tool.uv]\` in \`pyproject.toml\``;
      if (settled.options[key] || settled.indexes.some(({ url }) => url === value)) continue;
      if (name === "--no-index") throw new UserError(`${from}: \`--no-index\` cannot be obeyed from this file`, hint);
      ignore(hint);
    } else if (/\$\{[A-Z\d_]+\}/.test(value)) {
      warn(`${from}: the variable in \`${name}\` is not expanded; write its value out`);
    }
  }
}
