import { metadataFields } from "../../common/python/metadata.ts";
import { isPublicAddress, printable } from "../../common/text.ts";

/** What an app says of itself in menus, packages and pages. Each is one line. It is no part of the identifier. */
export interface About {
  description?: string;
  /** An `https://` or `http://` URL with no login. */
  homepage?: string;
  /** An SPDX expression, or else the licence's name. */
  license?: string;
}

/** A longer `License` is the licence's text, and not its name. */
const LONGEST_LICENCE_NAME = 100;
/** PEP 753's labels for a project's address, the best first. */
const HOMEPAGE_LABELS = ["homepage", "home", "website", "source", "repository", "sourcecode", "github"];

export function homepageAmong(urls: [label: string, url: unknown][]): unknown {
  const byLabel = new Map(urls.map(([label, url]) => [label.toLowerCase().replace(/[^a-z]/g, ""), url]));
  return HOMEPAGE_LABELS.map((label) => byLabel.get(label)).find(Boolean);
}

/** Takes each field from the first source that has a usable value. A project's metadata never stops a build. */
export function firstAbout(...sources: (Partial<Record<keyof About, unknown>> | undefined)[]): About {
  const first = (field: keyof About, isUsable: (line: string) => boolean) =>
    sources
      .map((source) => source?.[field])
      .map((value) => (typeof value === "string" ? printable(value.replace(/\s+/g, " ")).trim() : ""))
      .find((line) => line && isUsable(line));
  return {
    // `uv init` writes this placeholder.
    description: first("description", (line) => line !== "Add your description here"),
    homepage: first("homepage", isPublicAddress),
    license: first("license", (line) => line.length <= LONGEST_LICENCE_NAME),
  };
}

/** From the text of a `METADATA` file. */
export function aboutIn(metadata: string): About {
  const field = metadataFields(metadata);
  const urls = field("Project-URL").map((value) => value.split(/\s*,\s*(.*)/s, 2) as [string, string]);
  const classified = field("Classifier").map((each) => /^License ::.*:: *(.+)/.exec(each)?.[1]);
  return firstAbout(
    { description: field("Summary")[0], homepage: field("Home-page")[0], license: field("License-Expression")[0] },
    { homepage: homepageAmong(urls), license: field("License")[0] },
    { license: classified.find(Boolean) },
  );
}
