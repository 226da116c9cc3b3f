// The part of CycloneDX 1.6 that we write.

export interface Hash {
  alg: string;
  content: string;
}

export interface Component {
  type: "application" | "library" | "platform";
  "bom-ref": string;
  name: string;
  version?: string;
  purl?: string;
  hashes?: Hash[];
  licenses?: [{ expression: string }] | { license: { name: string } }[];
  externalReferences?: { type: "distribution" | "vcs"; url: string; hashes?: Hash[] }[];
  properties?: { name: string; value: string }[];
}

/** By the names that Python's locks use. */
const ALGORITHMS = { md5: "MD5", sha1: "SHA-1", sha256: "SHA-256", sha384: "SHA-384", sha512: "SHA-512" };

export function hashList(digests: Record<string, string>): Hash[] {
  return Object.entries(ALGORITHMS).flatMap(([name, alg]) =>
    digests[name] ? [{ alg, content: digests[name].toLowerCase() }] : [],
  );
}

/** A package URL. `name` may have a namespace, such as `@noble/hashes`. */
export function purl(type: string, name: string, version?: string, qualifiers: Record<string, string> = {}): string {
  const encode = (text: string) => encodeURIComponent(text).replaceAll("!", "%21").replaceAll("%3A", ":");
  const query = Object.entries(qualifiers).map(([key, value]) => `${key}=${encode(value)}`);
  const path = name.split("/").map(encode).join("/");
  return `pkg:${type}/${path}${version ? `@${encode(version)}` : ""}${query.length > 0 ? `?${query.join("&")}` : ""}`;
}

/** The fields that name a component. Its package URL is also its reference. */
export function identity(type: Component["type"], ...address: Parameters<typeof purl>): Component {
  const [, name, version] = address;
  return { type, "bom-ref": purl(...address), name, version, purl: purl(...address) };
}

/** uvbox's own facts about a component. Those with no value are left out. */
export function properties(facts: Record<string, string | undefined>): Component["properties"] {
  return Object.entries(facts).flatMap(([name, value]) => (value ? [{ name: `uvbox:${name}`, value }] : []));
}

/** Says whether a component is inside the executable, or is fetched by the user's machine. */
export const delivery = (isCarried: boolean) => ({ delivery: isCarried ? "carried" : "downloaded" });
