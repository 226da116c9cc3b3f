import * as v from "valibot";
import { parseRequirement } from "../../common/python/requirement.ts";
import { matches, normalizeVersion } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { isPublicAddress } from "../../common/text.ts";
import { DEFAULT_UV_VERSION, OLDEST_UV_VERSION } from "../about.ts";

// The one definition of the configuration. The JSON Schema is made from it, and the reference is checked against it.

const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86400, w: 604800 };

export function secondsIn(duration: string): number {
  const parts = [...duration.matchAll(/([\d.]+)([smhdw])/g)];
  return parts.reduce((sum, [, count, unit]) => sum + Number(count) * (SECONDS[unit as string] as number), 0);
}

function key<T extends v.GenericSchema>(schema: T, description: string) {
  return v.optional(v.pipe(schema, v.description<v.InferOutput<T>, string>(description)));
}

const table = <T extends v.ObjectEntries>(entries: T) =>
  v.strictObject(entries, `must be a table, with keys among ${quoteAll(Object.keys(entries))}`);
const string = v.string("must be a string, in quotes");
const text = v.pipe(string, v.excludes("\0", "must not hold a NUL character"));
const flag = v.boolean("must be `true` or `false`, without quotes");
const list = <T extends v.GenericSchema>(item: T) => v.array(item, "must be a list, in square brackets");
const checked = (holds: (value: string) => boolean, message: string) => v.pipe(text, v.check(holds, message));
/** XML cannot hold control characters, nor U+FFFE and U+FFFF. */
const line = (longest: number) =>
  checked(
    (value) => new RegExp(`^(?=.*\\S)[^\\p{Cc}\\ufffe\\uffff]{1,${longest}}$`, "u").test(value),
    `must be one line of at most ${longest} characters`,
  );
const url = checked(
  (value) => /^(https?|file):\/\/\S+$/i.test(value) && URL.canParse(value),
  "must be an `https://`, `http://` or `file://` URL, with any odd character of a password percent-encoded",
);

const duration = v.pipe(
  string,
  v.regex(/^(\d+(\.\d+)?[smhdw] ?)+$/, "must be a duration, such as `30m`, `6h` or `1d`"),
);

const argumentList = v.union([text, list(text)], "must be a string of arguments, or a list of them");
const autoUpdate = v.union(
  [flag, v.literal("background")],
  'must be `true` or `false`, without quotes, or `"background"`',
);

const versionTable = table({
  static: key(
    checked((value) => !!normalizeVersion(value), "must be one version, such as `1.2.3`"),
    "The version to install; with `dynamic`, the fallback.",
  ),
  dynamic: key(url, "A URL whose body is the version to install."),
  "auto-update": key(autoUpdate, "Check for a new version at each start; with `background`, without waiting."),
  "check-interval": key(duration, "With `auto-update`, the least time between two checks."),
});

const certificates = table({ path: key(text, "A PEM or DER file of certificates to carry and trust.") });

const uvTable = table({
  version: key(
    checked(
      (value) => /^v?\d+\.\d+\.\d+$/.test(value) && matches(value, `>=${OLDEST_UV_VERSION}`),
      `must be an exact uv version, ${OLDEST_UV_VERSION} or newer`,
    ),
    `The uv that the executable uses. The default is ${DEFAULT_UV_VERSION}.`,
  ),
  mirror: key(url, "The only place to get uv from, laid out like its releases."),
  environment: key(
    list(v.pipe(text, v.regex(/^[^=\s]+=/, "must be `NAME=value`"))),
    "Variables for uv and the app, each as `NAME=value`.",
  ),
});

const appTable = table({
  id: key(
    v.pipe(
      string,
      v.regex(/^[A-Za-z][\w-]*(\.[\w-]+)+$/, "must be a domain name in reverse, such as `com.example.notes`"),
      v.maxLength(155, "must have at most 155 characters"),
    ),
    "Names the app across its builds, such as `com.example.notes`.",
  ),
  description: key(line(250), "What the app does, in one line. The default is from the project's metadata."),
  homepage: key(
    checked(isPublicAddress, "must be an `https://` or `http://` URL with no login"),
    "The app's web page. The default is from the project's metadata.",
  ),
  license: key(line(100), "The app's licence, such as `MIT`. The default is from the project's metadata."),
  "health-check": key(
    argumentList,
    "Arguments with which a new version must succeed before it replaces the installed one.",
  ),
  "working-directory": key(
    v.pipe(
      text,
      v.regex(/^\$\{APP_DIR\}(\/.*)?$/, "must be `${APP_DIR}`, or a folder in it such as `${APP_DIR}/game`"),
    ),
    "Start the app in its own folder, `${APP_DIR}`, and not in the caller's.",
  ),
  environment: key(
    v.record(
      v.pipe(text, v.regex(/^[^=]+$/, "is no name for a variable")),
      v.union([text, v.number(), v.boolean()], "must be a string"),
      "must be a table",
    ),
    "Variables for the app alone.",
  ),
  activate: key(
    flag,
    "Put the environment's programs first on `PATH`. The default is true for scripts and plain folders.",
  ),
  "self-command": key(
    v.union([v.pipe(text, v.regex(/^\S+$/, "must be one word")), v.literal(false)], "must be one word, or `false`"),
    "Another name for the `self` command, or `false` for none.",
  ),
});

const projectTable = table({
  entry: key(text, "What to run: a file, a module, or `module:function`."),
  extras: key(list(text), "The project's extras to install."),
  include: key(list(text), "Carry only the files that match one of these patterns."),
  exclude: key(list(text), "Leave behind the files that match one of these patterns."),
  "pre-run": key(text, "A Python file to run before the app."),
  "post-run": key(text, "A Python file to run after the app."),
});

const publicKey = v.pipe(
  string,
  v.regex(/^RW[QRST][A-Za-z0-9+/]{53}$/, "must be a public key, as `uvbox keygen` prints it"),
);

const releaseTable = table({
  url: key(url, "Where the output folder is published."),
  "pre-release-url": key(url, "Where a pre-release's output folder is published. The default is `url`."),
  "public-key": key(
    v.union(
      [publicKey, v.pipe(list(publicKey), v.minLength(1))],
      "must be a public key, as `uvbox keygen` prints it, or a list of them",
    ),
    "The keys whose releases the app accepts as updates.",
  ),
  withdrawn: key(
    list(checked((value) => !!normalizeVersion(value), "must be one version, such as `1.2.3`")),
    "Versions that every installation must leave, even for a lower one.",
  ),
  "auto-update": key(autoUpdate, "Check for a new release at each start; with `background`, without waiting."),
  "check-interval": key(duration, "With `auto-update`, the least time between two checks."),
});

const fileType = table({
  extension: v.pipe(string, v.regex(/^\.?[A-Za-z0-9][\w+-]{0,31}$/, "must be one extension, such as `note`")),
  name: line(80),
  "mime-type": v.optional(
    v.pipe(string, v.regex(/^[a-z]+\/[A-Za-z0-9][\w.+-]{0,126}$/, "must be a MIME type, such as `text/markdown`")),
  ),
});

const urlScheme = v.pipe(
  string,
  v.regex(
    /^(?!file$)[a-z][a-z0-9+.-]{1,63}$/,
    "must be a scheme of the app's in lower case, such as `notes`, with no `://`",
  ),
);

/** Whether XML can hold every key, text and number in it. */
function fitsPlist(value: unknown): boolean {
  if (typeof value === "string") return !/[^\P{Cc}\n\t]|[\ufffe\uffff]/u.test(value);
  if (typeof value === "number") return Number.isFinite(value);
  return Object.entries(value as object)
    .flat()
    .every(fitsPlist);
}

const plistTable = v.record(
  checked(fitsPlist, "must hold no control character"),
  v.pipe(v.unknown(), v.check(fitsPlist, "must hold no control character, `inf` or `nan`")),
  "must be a table",
);

const desktopTable = table({
  name: key(line(80), "The name in menus and dialogs. The default is the executable's name."),
  icon: key(text, "A square PNG file, from which every system's icons are made."),
  categories: key(
    list(v.pipe(text, v.regex(/^[A-Za-z0-9-]+$/, "must be a freedesktop category, such as `Office`"))),
    "Where Linux menus list the app. The default is `Utility`.",
  ),
  "file-types": key(list(fileType), "The documents that a double click opens in the app, on Windows and Linux."),
  "url-schemes": key(list(urlScheme), "The links that open in the app, on Windows and Linux."),
});

const NO_PORT = "must be a whole number from 1 to 65535, without quotes";

const webTable = table({
  port: key(
    v.pipe(v.number(NO_PORT), v.integer(NO_PORT), v.minValue(1, NO_PORT), v.maxValue(65535, NO_PORT)),
    "The port of an app that chooses its own. By default the launcher gives it a free one, as `PORT` and `${PORT}`.",
  ),
  path: key(
    v.pipe(text, v.regex(/^\/\S*$/, "must begin with `/` and have no spaces, such as `/admin`")),
    "The page that the browser opens. The default is `/`.",
  ),
});

const signCommand = v.pipe(
  v.array(text, 'must be a list of arguments, such as `["signtool", "sign", "{file}"]`; no shell splits it'),
  v.check(
    (words) => words.slice(1).some((word) => word.includes("{file}")),
    "must be a program and its arguments, with `{file}` among them",
  ),
);

const signTable = table({
  windows: key(signCommand, "The command that signs `{file}` in place: each executable and setup program."),
  macos: key(
    signCommand,
    "The same for each executable and bundle. `{entitlements}` is a file with those that it needs.",
  ),
});

export const configSchema = table({
  package: key(
    table({
      name: key(
        checked(
          (value) => !!parseRequirement(value),
          "must be a package's name, with any extras, such as `httpx[cli]`",
        ),
        "The package to install, with any extras.",
      ),
      script: key(text, "The script to run, and the executable's name."),
      scripts: key(
        v.union([v.literal("all"), v.pipe(list(text), v.minLength(1))], 'must be `"all"`, or a list of scripts'),
        "Further commands in the same executable: a list of scripts, or `all` for the package's own.",
      ),
      with: key(list(text), "Further packages to install, such as a theme or a plugin."),
      version: key(versionTable, "Which version is installed."),
      constraints: key(
        table({
          static: key(text, "A constraints file to carry; with `dynamic`, the fallback."),
          dynamic: key(url, "The URL of a constraints file. `<VERSION>` stands for the version being installed."),
        }),
        "Pins for the dependencies.",
      ),
    }),
    "The app.",
  ),
  uv: key(uvTable, "The uv that installs the app."),
  python: key(
    table({
      version: key(text, "The Python to run on, such as `3.12` or `>=3.11,<3.14`."),
      source: key(
        v.picklist(["managed", "system"], 'must be `"managed"` or `"system"`'),
        "Use only a Python that uv downloads, or only one that the machine has.",
      ),
      pip: key(flag, "Put pip into the environment, for apps that call `python -m pip`."),
      modules: key(
        list(v.pipe(text, v.regex(/^[A-Za-z_]\w*(\.\w+)*$/, "must be the name of a module"))),
        "Standard modules that the Python must have, such as `tkinter`.",
      ),
    }),
    "The Python that runs the app.",
  ),
  app: key(appTable, "How the app runs."),
  certificates: key(certificates, "A company's certificate authority."),
  certs: key(certificates, "Another spelling of `certificates`."),
  embed: key(
    table({
      uv: key(flag, "Carry uv."),
      python: key(flag, "Carry Python."),
      dependencies: key(flag, "Carry the wheels of the app and all that it needs."),
    }),
    "What the executable carries in place of downloading it.",
  ),
  project: key(projectTable, "For `uvbox project`."),
  release: key(releaseTable, "Signed updates, and where the executables are published."),
  build: key(
    table({
      "smoke-test": key(
        argumentList,
        "Arguments with which this machine's executable must succeed before anything is written.",
      ),
      "smoke-test-timeout": key(duration, "How long that may take, setting up included. The default is 5m."),
    }),
    "How the build is checked.",
  ),
  desktop: key(desktopTable, "Makes a desktop app: a setup program, an app bundle and a menu entry. Needs `[app] id`."),
  web: key(webTable, "Makes a web app: the launcher gives it a port, and opens the browser once it answers."),
  sign: key(signTable, "Code signing, before anything is archived or hashed."),
  windows: key(
    table({
      icon: key(text, "An `.ico` file."),
      gui: key(flag, "Open no console, and show a failure in a message box."),
      company: key(text, "The company in the file's properties."),
      copyright: key(text, "The copyright in the file's properties."),
      description: key(text, "The description in the file's properties and in Task Manager."),
      "desktop-shortcut": key(flag, "Have the setup program put a shortcut on the desktop."),
    }),
    "For Windows targets.",
  ),
  macos: key(table({ plist: key(plistTable, "Further keys for the bundle's `Info.plist`.") }), "For macOS targets."),
});

export type Config = v.InferOutput<typeof configSchema>;

/** The keys of a table's schema; undefined for any other schema. */
export function entriesOf(schema: v.GenericSchema): Record<string, v.GenericSchema> | undefined {
  const inner = (schema as { wrapped?: v.GenericSchema }).wrapped ?? schema;
  return (inner as { entries?: Record<string, v.GenericSchema> }).entries;
}

/** Every key, dotted. */
export function keyPaths(schema: v.GenericSchema = configSchema): string[] {
  return Object.entries(entriesOf(schema) ?? {}).flatMap(([name, inner]) => [
    name,
    ...keyPaths(inner).map((path) => `${name}.${path}`),
  ]);
}
