import { writeFileSync } from "node:fs";
import { ed25519 } from "@noble/curves/ed25519.js";
import { blake2b } from "@noble/hashes/blake2.js";
import { diskProblem, errorCode, UserError } from "../../common/errors.ts";
import { PLAIN_ED25519, publicKeyOf, UNTRUSTED, type SecretKey } from "../../common/release/minisign.ts";
import { SECRET_KEY_LINE, SIGNING_KEY_VARIABLE } from "../../common/secrets.ts";

// minisign's secret key: three algorithms, the password's salt and costs, the id, the seed, the public key, a checksum.

const [ID, SEED, PUBLIC, CHECKSUM, SIZE] = [54, 62, 94, 126, 158];
const WITHOUT_PASSWORD = `${PLAIN_ED25519}\0\0B2`;

/** The text of a key file with no password, as `minisign -G -W` writes one. */
export function formatSecretKey({ id, seed }: SecretKey): string {
  const secret = Buffer.concat([id, seed, ed25519.getPublicKey(seed)]);
  const checksum = blake2b(Buffer.concat([Buffer.from(PLAIN_ED25519), secret]), { dkLen: SIZE - CHECKSUM });
  const bytes = Buffer.concat([
    Buffer.from(WITHOUT_PASSWORD),
    Buffer.alloc(ID - WITHOUT_PASSWORD.length),
    secret,
    checksum,
  ]);
  return `${UNTRUSTED}minisign secret key\n${bytes.toString("base64")}\n`;
}

/** No message quotes the key, nor the variable that may hold it. */
export function parseSecretKey(text: string): SecretKey & { line: string } {
  const line = SECRET_KEY_LINE.exec(text)?.[0];
  if (!line)
    throw new UserError(
      `\`${SIGNING_KEY_VARIABLE}\` is neither a secret key nor the path of one`,
      "check the path; only for an app that has no release yet, make a key with `uvbox keygen FILE`",
    );
  const bytes = Buffer.from(line, "base64");
  if (bytes.toString("latin1", 0, WITHOUT_PASSWORD.length) !== WITHOUT_PASSWORD)
    throw new UserError(
      "the secret key is locked by a password",
      "remove that from a copy with `minisign -C -W -s FILE`",
    );
  const key = { id: bytes.subarray(ID, SEED), seed: bytes.subarray(SEED, PUBLIC), line };
  if (!bytes.subarray(PUBLIC, CHECKSUM).equals(ed25519.getPublicKey(key.seed)))
    throw new UserError("the secret key is damaged", "restore it from your backup");
  return key;
}

/** Writes a new secret key that only its owner can read. Gives the public one. */
export function generateKey(path: string): string {
  const random = (length: number) => Buffer.from(crypto.getRandomValues(new Uint8Array(length)));
  const key = { id: random(SEED - ID), seed: random(PUBLIC - SEED) };
  try {
    writeFileSync(path, formatSecretKey(key), { flag: "wx", mode: 0o600 });
  } catch (error) {
    const problem = diskProblem(error);
    if (!problem) throw error;
    if (errorCode(error) !== "EEXIST") throw new UserError(problem, "name a file in a folder that you can write");
    throw new UserError(
      `\`${path}\` already exists`,
      "name another file: with a lost key, no installed app can be updated",
    );
  }
  return publicKeyOf(key);
}
