function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (let down = 0; down < one.length; down++) {
    const next = [down + 1];
    for (let across = 0; across < other.length; across++) {
      const replace = (row[across] as number) + (one[down] === other[across] ? 0 : 1);
      next.push(Math.min(replace, (row[across + 1] as number) + 1, (next[across] as number) + 1));
    }
    row = next;
  }
  return row[other.length] as number;
}

/** The candidate that a misspelt word was probably meant to be. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  const written = word.slice(0, 100).toLowerCase().replaceAll("_", "-");
  const ranked = candidates.map((candidate) => {
    const overlaps = written.length >= 3 && (candidate.startsWith(written) || written.startsWith(candidate));
    return { candidate, distance: Math.min(editDistance(written, candidate), overlaps ? 2 : Infinity) };
  });
  const [best] = ranked.sort((one, other) => one.distance - other.distance);
  return best && best.distance <= Math.max(2, written.length / 3) ? best.candidate : undefined;
}

export function quoteAll(words: readonly string[]): string {
  return words.map((word) => `\`${word}\``).join(", ");
}

/** A hint for a word that is none of the candidates. */
export function suggest(word: string, candidates: readonly string[]): string {
  const best = nearest(word, candidates);
  return best ? `did you mean \`${best}\`?` : `choose from ${quoteAll(candidates)}`;
}

/** Whether a word is the candidate with at most a typing error. This is stricter than `nearest`. */
export function isNearMiss(word: string, candidate: string): boolean {
  const written = word.slice(0, 100).toLowerCase();
  const letters = (text: string) => [...text].sort().join("");
  const distance = editDistance(written, candidate);
  if (candidate.length <= 2) return distance === 0;
  return (
    distance <= 1 ||
    (distance === 2 && (candidate.replace(/^-+/, "").length >= 7 || letters(written) === letters(candidate)))
  );
}
