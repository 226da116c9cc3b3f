import { metadataFields } from "../../common/python/metadata.ts";

/** One piece of software in an executable. */
export interface Notice {
  title: string;
  licence?: string;
  holder?: string;
  address?: string;
  remark?: string;
  texts?: LicenceText[];
}

export interface LicenceText {
  /** The text's path in the package. */
  file: string;
  text: string;
}

const LICENCE_FILE =
  /(^|\/)(licen[cs]e|copying|copyright|notice)(s?[-._][^/]*)?$|\.dist-info\/(licenses|license_files)\/.*[^/]$/i;
const CODE_OR_DATA =
  /\.(py[cid]?|[cm]?js|ts|json|ya?ml|toml|xml|html?|css|svg|png|jpe?g|gif|ico|pdf|gz|so|h|c|mo|po|j2|jinja2?|tm?pl)$/i;

export function isLicenceFile(path: string): boolean {
  return LICENCE_FILE.test(path) && !CODE_OR_DATA.test(path);
}

/** A package's licence as its `METADATA` names it: by an SPDX expression, or else in the author's own words. */
export function declaredLicence(metadata: string): { expression?: string; names: string[] } {
  const field = metadataFields(metadata);
  // A `License` of several lines is the licence's text, not its name.
  const stated = field("License").filter((value) => !value.includes("\n"));
  const classified = field("Classifier").flatMap((each) => /^License ::(?:.*::)? *(.+)/.exec(each)?.[1] ?? []);
  return { expression: field("License-Expression")[0], names: stated.length > 0 ? stated : classified };
}

/** Joins the notices that share a title, such as those of one package's wheels for several targets. */
function mergeByTitle(notices: Notice[]): Notice[] {
  return [...Map.groupBy(notices, ({ title }) => title).values()].map((same) => {
    const byText = Map.groupBy(
      same.flatMap(({ texts = [] }) => texts),
      ({ text }) => text,
    );
    return { ...(same[0] as Notice), texts: [...byText.values()].map(([first]) => first as LicenceText) };
  });
}

function section({ title, licence, holder, address, remark, texts = [] }: Notice): string {
  const facts = Object.entries({ Licence: licence, Holder: holder, Address: address })
    .filter(([, value]) => value || texts.length === 0)
    .map(([label, value]) => `${label}: ${value || "not stated in the package"}`);
  const head = ["=".repeat(78), title, ...facts].join("\n");
  const quoted = texts.map(({ file, text }) => `--- ${file} ---\n\n${text.replace(/\n+$/, "")}`);
  return [head, ...(remark ? [remark] : []), ...quoted].join("\n\n");
}

export function formatNotices(name: string, notices: Notice[]): string {
  const opening = `The executables of ${name} hold the software below. Not every executable holds all of it.
Each entry quotes the licence texts of its package. Where the package brings none,
the licence's standard text is an entry of its own. Made by uvbox.`;
  return `${[opening, ...mergeByTitle(notices).map(section)].join("\n\n")}\n`;
}
