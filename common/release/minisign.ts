import { ed25519 } from "@noble/curves/ed25519.js";
import { blake2b } from "@noble/hashes/blake2.js";

// minisign's keys and signatures. Each is two letters for its algorithm, the key's id of eight bytes, and the rest.

export const PLAIN_ED25519 = "Ed";
/** Of the message's BLAKE2b-512. */
const PREHASHED = "ED";
export const UNTRUSTED = "untrusted comment: ";
const TRUSTED = "trusted comment: ";

export interface SecretKey {
  id: Buffer;
  seed: Buffer;
}

export function publicKeyOf({ id, seed }: SecretKey): string {
  return Buffer.concat([Buffer.from(PLAIN_ED25519), id, ed25519.getPublicKey(seed)]).toString("base64");
}

/** The text of a `.minisig` file. `comment` is one line, and is signed too. */
export function sign(message: Uint8Array, { id, seed }: SecretKey, comment: string): string {
  const signature = ed25519.sign(blake2b(message), seed);
  const ofComment = ed25519.sign(Buffer.concat([signature, Buffer.from(comment)]), seed);
  const lines = [
    `${UNTRUSTED}signature from uvbox`,
    Buffer.concat([Buffer.from(PREHASHED), id, signature]).toString("base64"),
    TRUSTED + comment,
    Buffer.from(ofComment).toString("base64"),
  ];
  return `${lines.join("\n")}\n`;
}

export type Verdict = "valid" | "other key" | "invalid";

export function verify(message: Uint8Array, signatureFile: string, publicKeys: string[]): Verdict {
  const [, first = "", trusted = "", last = ""] = signatureFile.split("\n");
  const [head, ofComment] = [Buffer.from(first, "base64"), Buffer.from(last, "base64")];
  const [algorithm, id, signature] = [head.toString("latin1", 0, 2), head.subarray(2, 10), head.subarray(10)];
  if (algorithm !== PREHASHED || signature.length !== 64 || ofComment.length !== 64 || !trusted.startsWith(TRUSTED))
    return "invalid";
  const key = publicKeys.map((text) => Buffer.from(text, "base64")).find((bytes) => id.equals(bytes.subarray(2, 10)));
  if (!key) return "other key";
  const holds = (signed: Uint8Array, data: Uint8Array) =>
    ed25519.verify(signed, data, key.subarray(10), { zip215: false });
  const comment = Buffer.from(trusted.slice(TRUSTED.length));
  return holds(signature, blake2b(message)) && holds(ofComment, Buffer.concat([signature, comment]))
    ? "valid"
    : "invalid";
}
