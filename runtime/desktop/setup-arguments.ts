import { win32 } from "node:path";
import { SILENT_FLAG } from "../../common/desktop.ts";
import { UserError } from "../../common/errors.ts";
import { openDll } from "../window/win32.ts";

/** Deployment scripts pass these out of habit. They ask for nothing that the setup program would do otherwise. */
const HARMLESS_FLAG = /^\/(norestart|suppressmsgboxes|sp-)$/i;
const LONGEST_COMMAND_LINE = 32768;

export function ownCommandLine(): string {
  const kernel = openDll("kernel32.dll", { GetCommandLineW: ["u64"], lstrcpynW: ["u64", "ptr", "u64", "i32"] });
  const line = Buffer.alloc(2 * LONGEST_COMMAND_LINE);
  kernel.lstrcpynW(line, kernel.GetCommandLineW(), LONGEST_COMMAND_LINE);
  return line.toString("utf16le").split("\0", 1)[0] as string;
}

/** Checks the arguments, and gives the folder of `/D=`. As in NSIS, that is the whole rest of the command line. */
export function chosenFolder(args: string[], commandLine: string): string | undefined {
  const at = args.findIndex((each) => /^\/D=/i.test(each));
  const unknown = (at < 0 ? args : args.slice(0, at)).find(
    (flag) => !SILENT_FLAG.test(flag) && !HARMLESS_FLAG.test(flag),
  );
  if (unknown !== undefined)
    throw new UserError(
      `the setup program takes no \`${unknown}\``,
      "`/S` installs silently, and `/D=FOLDER` chooses the folder",
    );
  if (at < 0) return undefined;
  const folder = (/\s"?\/D=(.*)$/is.exec(commandLine)?.[1] ?? "").replaceAll('"', "").trim();
  if (/\s\//.test(folder)) throw new UserError("`/D=` must come last", "put the other options before it");
  if (!/^([a-z]:[\\/]|\\\\[^\\/]+[\\/][^\\/:<>|?*])[^:<>|?*]*$/i.test(folder))
    throw new UserError(`\`/D=${folder}\` names no folder`, "give a whole path, such as `/D=D:\\Apps\\My App`");
  // Windows drops the dots and spaces that end a name, in some of its functions only.
  return win32.resolve(win32.resolve(folder).replace(/[. ]+(?=\\|$)/g, ""));
}
