/** With `[web]`, stands for the app's port, in the arguments of an entry or a hook and in the app's variables. */
export const PORT = "${PORT}";

export function expandPort(text: string, port: number): string {
  return text.replaceAll(PORT, String(port));
}
