import { appUserModelId, DESKTOP_FLAG } from "../../common/desktop.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import { deleteKey, deleteKeyIfEmpty, deleteValue, readString, valueNames, writeValues } from "./windows-registry.ts";
import { announceAssociations } from "./windows-shell.ts";

// Which documents and links open in the app. Each kind has a ProgID of the app's own, by which Windows offers the app
// under Open with and Default apps. The app becomes the default only where no other program has a claim.

const CLASSES = "Software\\Classes";
const REGISTERED_APPLICATIONS = "Software\\RegisteredApplications";
const OUR_KEY = "Software\\uvbox";
const HIVES = ["user", "machine"] as const;

/** Default apps reads this key. It is also the record of what any version of the app has registered. */
const capabilitiesKey = (id: string) => `${OUR_KEY}\\${id}`;
const extensionsKey = (id: string) => `${capabilitiesKey(id)}\\FileAssociations`;
const schemesKey = (id: string) => `${capabilitiesKey(id)}\\URLAssociations`;
const schemeProgId = (id: string, scheme: string) => `${id}.url.${scheme}`;
const commandKey = (name: string) => `${CLASSES}\\${name}\\shell\\open\\command`;

/** In a name that begins with `@`, Windows would look for the path of a library that holds the text. */
const plainName = (text: string) => text.replace(/^@/, " @");

export function openCommand(program: string): string {
  return `"${program.replaceAll("%", "%%")}" ${DESKTOP_FLAG.start} ${DESKTOP_FLAG.open} "%1"`;
}

function writeClass(name: string, title: string, desktop: Desktop, program: string): void {
  writeValues(`${CLASSES}\\${name}`, { "": plainName(title), AppUserModelID: appUserModelId(desktop) });
  writeValues(`${CLASSES}\\${name}\\DefaultIcon`, { "": `"${program}",0` });
  writeValues(`${CLASSES}\\${name}\\shell\\open`, { FriendlyAppName: plainName(desktop.name) });
  writeValues(commandKey(name), { "": openCommand(program) });
}

/** `suffix` is an extension with its dot. */
function addExtension(suffix: string, title: string, desktop: Desktop, program: string): void {
  const [key, progId] = [`${CLASSES}\\${suffix}`, desktop.id + suffix];
  const isClaimed = HIVES.some(
    (hive) => readString(key, "", hive) || valueNames(`${key}\\OpenWithProgids`, hive)?.length,
  );
  writeValues(extensionsKey(desktop.id), { [suffix]: progId });
  writeClass(progId, title, desktop, program);
  if (!isClaimed) writeValues(key, { "": progId });
  writeValues(`${key}\\OpenWithProgids`, { [progId]: "" });
}

function removeExtension(suffix: string, id: string): void {
  const [key, progId] = [`${CLASSES}\\${suffix}`, id + suffix];
  if (readString(key, "") === progId) deleteValue(key, "");
  deleteValue(`${key}\\OpenWithProgids`, progId);
  for (const each of [`${key}\\OpenWithProgids`, key]) deleteKeyIfEmpty(each);
  deleteKey(`${CLASSES}\\${progId}`);
  deleteValue(extensionsKey(id), suffix);
}

/** A scheme's key names no ProgID, and has a command of its own. Another program may have replaced ours. */
function ownsScheme(scheme: string, id: string): boolean {
  const command = readString(commandKey(scheme), "");
  return !!command && command === readString(commandKey(schemeProgId(id, scheme)), "");
}

function addScheme(scheme: string, desktop: Desktop, program: string): void {
  const [key, progId] = [`${CLASSES}\\${scheme}`, schemeProgId(desktop.id, scheme)];
  const isFree = ownsScheme(scheme, desktop.id) || HIVES.every((hive) => !valueNames(key, hive));
  writeValues(schemesKey(desktop.id), { [scheme]: progId });
  writeClass(progId, desktop.name, desktop, program);
  if (!isFree) return;
  writeClass(scheme, `URL:${desktop.name}`, desktop, program);
  writeValues(key, { "URL Protocol": "" });
}

function removeScheme(scheme: string, id: string): void {
  if (ownsScheme(scheme, id)) deleteKey(`${CLASSES}\\${scheme}`);
  deleteKey(`${CLASSES}\\${schemeProgId(id, scheme)}`);
  deleteValue(schemesKey(id), scheme);
}

/** The extensions, each with its dot, and the schemes. */
function registered(id: string): string[] {
  return [extensionsKey(id), schemesKey(id)].flatMap((key) => valueNames(key) ?? []);
}

function wanted({ fileTypes = [], urlSchemes = [] }: Desktop): string[] {
  return [...fileTypes.map(({ extension }) => `.${extension}`), ...urlSchemes];
}

/** Registers the app's file types and URL schemes, and takes away those that only an earlier version had. */
export function setAssociations(desktop: Desktop, program: string): void {
  const { id, name, description = name, fileTypes = [], urlSchemes = [] } = desktop;
  const [before, after] = [registered(id), wanted(desktop)];
  if (before.length + after.length === 0) return;
  for (const dropped of before.filter((each) => !after.includes(each)))
    (dropped.startsWith(".") ? removeExtension : removeScheme)(dropped, id);
  for (const type of fileTypes) addExtension(`.${type.extension}`, type.name, desktop, program);
  for (const scheme of urlSchemes) addScheme(scheme, desktop, program);
  if (after.length > 0) {
    writeValues(capabilitiesKey(id), {
      ApplicationName: plainName(name),
      ApplicationDescription: plainName(description),
    });
    writeValues(REGISTERED_APPLICATIONS, { [id]: capabilitiesKey(id) });
  } else {
    deleteValue(REGISTERED_APPLICATIONS, id);
    deleteKey(capabilitiesKey(id));
    deleteKeyIfEmpty(OUR_KEY);
  }
  announceAssociations();
}

/** For a start after a signed update. Writes nothing unless a type or a scheme has come or gone. */
export function refreshAssociations(desktop: Desktop, program: string): void {
  if (new Set(registered(desktop.id)).symmetricDifference(new Set(wanted(desktop))).size > 0)
    setAssociations(desktop, program);
}

export function removeAssociations(desktop: Desktop): void {
  setAssociations({ ...desktop, fileTypes: [], urlSchemes: [] }, "");
}
