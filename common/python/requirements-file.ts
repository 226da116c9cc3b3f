import { UserError } from "../errors.ts";
import { isFile } from "../files.ts";
import { enforceLimit, LIMITS } from "../limits.ts";
import { mask } from "../secrets.ts";
import { excerpt, readText } from "../text.ts";
import { formatRequirement, parseRequirement, splitExtras, type Requirement } from "./requirement.ts";

const MAX_FILES = 100;

/** One statement of a pip requirements file. `from` is the location of the file that holds it. */
export type Statement = { from: string } & (
  | { kind: "requirement"; requirement: Requirement; hashes: string[]; isConstraint: boolean }
  /** A path or a URL with no name before it. `text` is all of it, with the extras and the marker. */
  | { kind: "location"; text: string; location: string; extras: string[]; marker?: string }
  /** `isInline` says that it follows a requirement on the same line. */
  | { kind: "option"; name: string; value: string; isInline: boolean }
);

/** Gives the text of `reference` and its location. `from` is the including file's location. */
export type Loader = (reference: string, from?: string) => Promise<{ text: string; location: string }>;

const SHORT_OPTIONS: Record<string, string> = {
  "-r": "--requirement",
  "-c": "--constraint",
  "-e": "--editable",
  "-i": "--index-url",
  "-f": "--find-links",
  "-C": "--config-settings",
};

function* logicalLines(text: string): Generator<{ line: string; number: number }> {
  let [joined, first] = ["", 0];
  for (const [index, physical] of [...text.split("\n"), ""].entries()) {
    const comment = physical.search(/(?<!\S)#/);
    const code = (comment < 0 ? physical : physical.slice(0, comment)).trimEnd();
    if (!joined) first = index + 1;
    joined += code.replace(/\\$/, "");
    if (code.endsWith("\\")) continue;
    if (joined.trim()) yield { line: joined.trim(), number: first };
    joined = "";
  }
}

const LOCATION = /^(\.|\/|[\w+]+:[\\/]|[\w.-]+[\\/])|^[^\s@]+\.(whl|tar\.gz|zip)$/;

/** A line is a requirement, options, or both. Undefined where it cannot be read. */
function parseLine(line: string, from: string, isConstraint: boolean): Statement[] | undefined {
  const [before = "", ...written] = ` ${line}`.split(/\s(?=--[a-z]|-[rceifC])/).map((part) => part.trim());
  const all = written.map((option) => {
    const [, flag = "", value = ""] = /^(--[a-z-]+|-.)[\s=]*(.*)$/s.exec(option) ?? [];
    return { name: SHORT_OPTIONS[flag] ?? flag, value: value.replace(/^(["'])(.*)\1$/, "$2") };
  });
  const editable = before ? undefined : all.find(({ name }) => name === "--editable");
  const text = editable?.value ?? before;
  const hashes = all.filter(({ name }) => name === "--hash").map(({ value }) => value);
  if (!hashes.every((hash) => text && /^\w+:[0-9a-f]+$/i.test(hash))) return undefined;
  const options = all
    .filter((option) => option !== editable && option.name !== "--hash")
    .map((option): Statement => ({ kind: "option", ...option, isInline: !!text, from }));
  if (!text) return editable ? undefined : options;
  if (editable || LOCATION.test(text)) {
    const [path = "", marker] = text.split(/\s*; (.*)/);
    const { base: location, extras } = splitExtras(path);
    return [{ kind: "location", text, location, extras, marker, from }, ...options];
  }
  const requirement = parseRequirement(text);
  return requirement && [{ kind: "requirement", requirement, hashes, isConstraint, from }, ...options];
}

/** The statements of a file and of those that it includes. */
export async function readRequirements(reference: string, load: Loader): Promise<Statement[]> {
  const statements: Statement[] = [];
  const seen = new Set<string>();
  let size = 0;
  const visit = async (wanted: string, parent: string | undefined, isConstraint: boolean): Promise<void> => {
    const { text, location } = await load(wanted, parent);
    if (seen.has(`${isConstraint} ${location}`)) return;
    seen.add(`${isConstraint} ${location}`);
    if (seen.size > MAX_FILES) throw new UserError(`${reference} includes over ${MAX_FILES} files`, "merge them");
    enforceLimit((size += text.length), LIMITS.requirements, reference);
    for (const { line, number } of logicalLines(text)) {
      const parsed = parseLine(line, location, isConstraint);
      if (!parsed) {
        const message = `${location}, line ${number}: \`${excerpt(mask(line))}\` is no requirement`;
        throw new UserError(message, "write one requirement on each line, such as `requests==2.32.3`");
      }
      for (const each of parsed) {
        if (each.kind === "option" && !each.isInline && ["--requirement", "--constraint"].includes(each.name))
          await visit(each.value, location, isConstraint || each.name === "--constraint");
        else statements.push(each);
      }
    }
  };
  await visit(reference, undefined, false);
  return statements;
}

/** The requirements of a list in setuptools' form, which has no options and no includes. */
export function plainRequirementLines(text: string): string[] {
  return Array.from(logicalLines(text), ({ line }) => line).filter(parseRequirement);
}

/** As `plainRequirementLines`, of a file. Empty where there is no such file. */
export function plainRequirements(path: string): string[] {
  return isFile(path) ? plainRequirementLines(readText(path, LIMITS.requirements, true)) : [];
}

export function formatLine(requirement: Partial<Requirement>, hashes: string[]): string {
  return [formatRequirement(requirement), ...hashes.map((hash) => `--hash=${hash}`)].join(" ");
}

/** Whether a URL in a requirement names a path on the machine that wrote it. */
export function isLocalUrl(url: string): boolean {
  return !/^[a-z][\w+]+:\/\//i.test(url) || url.startsWith("file:");
}

/** The statements as lines of a constraints file, which can hold no options, extras or local paths. */
export function constraintLines(statements: Statement[]): string[] {
  return statements.flatMap((statement) => {
    if (statement.kind !== "requirement") return [];
    const { requirement, hashes } = statement;
    return requirement.url && isLocalUrl(requirement.url) ? [] : [formatLine({ ...requirement, extras: [] }, hashes)];
  });
}

export function linesOf(text: string | undefined): string[] {
  return text?.split("\n").filter(Boolean) ?? [];
}
