/** Stands for the unpacked folder, in an entry's arguments and in the app's variables. */
export const APP_DIR = "${APP_DIR}";

export function expandAppDir(text: string, folder: string): string {
  return text.includes(APP_DIR) ? text.split(APP_DIR).join(folder) : text;
}
