/** Names the installation that all releases share which one key signs. */
export function releaseIdentifier(name: string, target: string, publicKey: string): string {
  return `${name}-${Bun.CryptoHasher.hash("sha256", JSON.stringify(["release", name, target, publicKey]), "hex").slice(0, 12)}`;
}
