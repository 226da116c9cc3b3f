/** The values of a field of `METADATA`, with the lines of each as they were written. */
export function fieldsOf(metadata: string): (name: string) => string[] {
  const headers = metadata.split("\n\n", 1)[0] as string;
  return (name) =>
    [...headers.matchAll(new RegExp(`^${name}:(.*(?:\\n[ \\t].*)*)`, "gim"))]
      .map(([, value = ""]) => value.replace(/\n {7}[ |]/g, "\n").trim())
      .filter((value) => value && value !== "UNKNOWN");
}

/** A package's licence as its `METADATA` names it: by an SPDX expression, or else in the author's own words. */
export function declaredLicence(metadata: string): { expression?: string; names: string[] } {
  const field = fieldsOf(metadata);
  // A `License` of several lines is the licence's text, not its name.
  const stated = field("License").filter((value) => !value.includes("\n"));
  const classified = field("Classifier").flatMap((each) => /^License ::(?:.*::)? *(.+)/.exec(each)?.[1] ?? []);
  return { expression: field("License-Expression")[0], names: stated.length > 0 ? stated : classified };
}
