export function shellString(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Quoted only where it has to be. */
export function shellWord(text: string): string {
  return /^[\w./+-]+$/.test(text) ? text : shellString(text);
}
