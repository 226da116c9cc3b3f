import { UserError } from "../../../common/errors.ts";
import type { Index } from "../../../common/payload/manifest.ts";
import { isLocalUrl } from "../../../common/python/requirements-file.ts";
import { textOf, type Table } from "../../config/toml.ts";

// The package sources of Poetry, PDM and Pipenv, as uv's indexes.

/** These tools name the public index by its address. We drop that source, so that the user's mirror can replace it. */
export function isPublicIndex(url: string): boolean {
  const [first, ...rest] = URL.parse(url)?.hostname.split(".") ?? [];
  return first === "pypi" && rest.at(-1) === "org" && rest.slice(0, -1).every((label) => label === "python");
}

/** A source's name, in the characters that uv allows for an index. */
export const indexName = (name: unknown) => String(name).replace(/[^\w.-]/g, "-");

/**
 * A source's address with its variables expanded, from `dotenv` first. A login is never taken from a variable in the
 * address or from `dotenv`, since it would be baked in: the end user sets `UV_INDEX_<NAME>_*`.
 */
export function addressOf({ name, url }: Table, dotenv: Record<string, string | undefined> = {}): string | undefined {
  const address = textOf(url)
    ?.replace(/(?<=:\/\/)[^/@]*\$[^/@]*@/, "")
    .replace(/\$\{(\w+)\}|\$(\w+)/g, (whole, braced?: string, bare?: string) => {
      const variable = braced ?? bare ?? "";
      return dotenv[variable]?.replace(/(?<=^|:\/\/)[^/]*@/, "") ?? process.env[variable] ?? whole;
    });
  if (!address?.includes("${")) return address;
  throw new UserError(
    `the source \`${name}\` has a variable in its address that is not set`,
    "set it, then build again",
  );
}

export function indexOfSource(source: Table, role: Pick<Index, "default" | "explicit"> = {}): Index[] {
  const url = addressOf(source);
  if (!url || isPublicIndex(url)) return [];
  return [{ name: indexName(source.name), url, ...role, ...(source.type === "find_links" && { format: "flat" }) }];
}

/** The hosts of the private sources that have `verify_ssl = false`. */
export function unverifiedHosts(sources: Table[]): string[] {
  const indexes = sources.filter((source) => source.verify_ssl === false).flatMap((source) => indexOfSource(source));
  return indexes.flatMap(({ url }) => (url.startsWith("https:") && URL.parse(url)?.host) || []);
}

/** An address as git's own commands take it, such as `git@host:team/app`, as a URL. */
export function gitUrlOf(address: string): string {
  return address.replace(/^git\+/, "").replace(/^([\w.-]+@[\w.-]+):(?!\/\/)\/?/, "ssh://$1/");
}

/** A git or file source in a table of Poetry's or Pipenv's, as `[tool.uv.sources]` has it. */
export function directSource(entry: Table): Table | undefined {
  const { git, rev = entry.ref, branch, tag, subdirectory, path, url = entry.file } = entry;
  if (typeof git === "string") {
    // Pipenv also takes pip's form, `URL@ref#subdirectory=folder`.
    const [, address, inlineRef, fragment = ""] =
      /^(.*?\/\/[^/]*\/[^@#]*|[^#]*)(?:@([^#]*))?(?:#(.*))?$/.exec(gitUrlOf(git)) ?? [];
    const inner = subdirectory ?? new URLSearchParams(fragment).get("subdirectory") ?? undefined;
    return { git: address, rev: rev ?? inlineRef, branch, tag, subdirectory: inner };
  }
  const location = textOf(path) ?? textOf(url);
  if (!location) return undefined;
  return isLocalUrl(location) ? { path: location } : { url: location, subdirectory };
}
