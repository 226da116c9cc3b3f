import { Data, NtExecutable, NtExecutableResource, Resource } from "resedit";

export interface WindowsDetails {
  name: string;
  version: string;
  gui: boolean;
  /** An `.ico` file. */
  icon?: Uint8Array;
  company?: string;
  copyright?: string;
  description?: string;
}

const RT_MANIFEST = 24;
const US_ENGLISH = { lang: 1033, codepage: 1200 };

/** Without this, Windows draws controls as in 1995, and has no progress bar for work of unknown length. */
const MODERN_CONTROLS = `<dependency><dependentAssembly><assemblyIdentity type="win32"
  name="Microsoft.Windows.Common-Controls" version="6.0.0.0" processorArchitecture="*"
  publicKeyToken="6595b64144ccf1df" language="*"/></dependentAssembly></dependency>`;

export function isIcon(bytes: Uint8Array): boolean {
  try {
    return Data.IconFile.from(bytes).icons.length > 0;
  } catch {
    return false;
  }
}

function versionInformation({ name, version, company, copyright, description }: WindowsDetails): Resource.VersionInfo {
  const release = /\d+(\.\d+)*/.exec(version)?.[0].split(".") ?? [];
  const [major = 0, minor = 0, patch = 0, build = 0] = release.map((part) => Math.min(Number(part), 0xffff));
  const information = Resource.VersionInfo.createEmpty();
  information.lang = US_ENGLISH.lang;
  // Windows NT, an application.
  Object.assign(information.fixedInfo, { fileOS: 0x40004, fileType: 1 });
  information.setFileVersion(major, minor, patch, build, US_ENGLISH.lang);
  information.setProductVersion(major, minor, patch, build, US_ENGLISH.lang);
  information.setStringValues(US_ENGLISH, {
    FileDescription: description ?? name,
    FileVersion: version,
    InternalName: name,
    OriginalFilename: `${name}.exe`,
    ProductName: name,
    ProductVersion: version,
    ...(company && { CompanyName: company }),
    ...(copyright && { LegalCopyright: copyright }),
  });
  return information;
}

/** The contents of a resource section that will be mapped at `address`. */
export function resourceSection(details: WindowsDetails, manifest: Uint8Array, address: number): Uint8Array {
  const resources = NtExecutableResource.from(NtExecutable.createEmpty(false, false));
  const xml = Buffer.from(manifest).toString();
  resources.entries.push({
    type: RT_MANIFEST,
    id: 1,
    lang: US_ENGLISH.lang,
    codepage: 0,
    bin: new TextEncoder().encode(details.gui ? xml.replace("</assembly>", `${MODERN_CONTROLS}$&`) : xml).buffer,
  });
  versionInformation(details).outputToResourceEntries(resources.entries);
  if (details.icon) {
    const images = Data.IconFile.from(details.icon).icons.map(({ data }) => data);
    Resource.IconGroupEntry.replaceIconsForResource(resources.entries, 1, US_ENGLISH.lang, images);
  }
  return new Uint8Array(resources.generateResourceData(address, 8).bin);
}
