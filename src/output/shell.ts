export function shellString(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Quoted only where it has to be. */
export function shellWord(text: string): string {
  return /^[\w./+-]+$/.test(text) ? text : shellString(text);
}

/** PowerShell takes a typographic apostrophe for a quote too. */
export function powerShellString(text: string): string {
  return `'${text.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}
