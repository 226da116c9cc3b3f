/** The identifier of a signed app. All releases that one key signs share it, and so share an installation. */
export function releaseIdentifier(name: string, target: string, publicKey: string): string {
  return `${name}-${Bun.CryptoHasher.hash("sha256", JSON.stringify(["release", name, target, publicKey]), "hex").slice(0, 12)}`;
}
