import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Notice } from "./notice.ts";

/** A library that is linked into Bun or CPython. `licence` is an SPDX expression, or a phrase where no text applies. */
export type LinkedLibrary = [title: string, licence: string, holder: string, address: string, remark?: string];

const isIdentifier = (licence: string) => /^\S+$/.test(licence);

export const github = (repository: string) => `https://github.com/${repository}`;

export function linkedInto(owner: string, libraries: LinkedLibrary[]): Notice[] {
  return libraries.map(([title, licence, holder, address, remark]) => ({
    title: `${title}, in ${owner}`,
    licence,
    holder,
    address,
    remark,
  }));
}

/**
 * For software whose package brings no licence text: adds the text of each licence that the notices name, once.
 * The files in `licences/` are named by their SPDX identifiers.
 */
export function withStandardTexts(notices: Notice[]): Notice[] {
  const identifiers = notices.flatMap(({ licence = "" }) => licence.split(/ (?:AND|OR) /)).filter(isIdentifier);
  const texts = [...new Set(identifiers)].sort().map((identifier) => {
    const file = `${identifier}.txt`;
    return {
      title: `The text of the licence ${identifier}`,
      remark: "It applies to each entry that names this licence, with that entry's holder as the\ncopyright holder.",
      texts: [{ file, text: readFileSync(join(import.meta.dir, "licences", file), "utf8") }],
    };
  });
  return [...notices, ...texts];
}
