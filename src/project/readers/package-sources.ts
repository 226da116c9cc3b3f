import { UserError } from "../../../common/errors.ts";
import type { Index } from "../../../common/payload/manifest.ts";
import { isLocalUrl } from "../../../common/python/requirements-file.ts";
import { textOf, type Table } from "../../config/toml.ts";

// The package sources of Poetry, PDM and Pipenv, as uv's indexes.

/** These tools name the public index by its address. We drop that source, so that the user's mirror can replace it. */
function isPublicIndex(url: string): boolean {
  const [first, ...rest] = URL.parse(url)?.hostname.split(".") ?? [];
  return first === "pypi" && rest.at(-1) === "org" && rest.slice(0, -1).every((label) => label === "python");
}

/** A source's name, in the characters that uv allows for an index. */
export const indexName = (name: unknown) => String(name).replace(/[^\w.-]/g, "-");

/** If the address has variables for a login, they are dropped, not expanded: the end user sets `UV_INDEX_<NAME>_*`. */
export function indexOfSource({ name, url, type }: Table, role: Pick<Index, "default" | "explicit"> = {}): Index[] {
  const address = textOf(url)
    ?.replace(/(?<=:\/\/)[^/@]*\$[^/@]*@/, "")
    .replace(
      /\$\{(\w+)\}|\$(\w+)/g,
      (whole, braced?: string, bare?: string) => process.env[braced ?? bare ?? ""] ?? whole,
    );
  if (!address || isPublicIndex(address)) return [];
  if (address.includes("${"))
    throw new UserError(
      `the source \`${name}\` has a variable in its address that is not set`,
      "set it, then build again",
    );
  return [{ name: indexName(name), url: address, ...role, ...(type === "find_links" && { format: "flat" }) }];
}

/** An address as git's own commands take it, such as `git@host:team/app`, as a URL. */
export function gitUrlOf(address: string): string {
  return address.replace(/^git\+/, "").replace(/^([\w.-]+@[\w.-]+):(?!\/\/)\/?/, "ssh://$1/");
}

/** A git or file source in a table of Poetry's or Pipenv's, as `[tool.uv.sources]` has it. */
export function directSource(entry: Table): Table | undefined {
  const { git, rev = entry.ref, branch, tag, subdirectory, path, url = entry.file } = entry;
  if (typeof git === "string") return { git: gitUrlOf(git), rev, branch, tag, subdirectory };
  const location = textOf(path) ?? textOf(url);
  if (!location) return undefined;
  return isLocalUrl(location) ? { path: location } : { url: location, subdirectory };
}
