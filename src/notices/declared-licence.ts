import { metadataFields } from "../../common/python/metadata.ts";

/** A package's licence as its `METADATA` names it: by an SPDX expression, or else in the author's own words. */
export function declaredLicence(metadata: string): { expression?: string; names: string[] } {
  const field = metadataFields(metadata);
  // A `License` of several lines is the licence's text, not its name.
  const stated = field("License").filter((value) => !value.includes("\n"));
  const classified = field("Classifier").flatMap((each) => /^License ::(?:.*::)? *(.+)/.exec(each)?.[1] ?? []);
  return { expression: field("License-Expression")[0], names: stated.length > 0 ? stated : classified };
}
