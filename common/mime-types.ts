import type { Desktop, FileType } from "./payload/manifest.ts";

// How a Linux desktop learns of an app's documents and links, by freedesktop's Shared MIME-info Database.

/** Below the default of 50, so that an extension which the system knows keeps its type, and so its default program. */
const GLOB_WEIGHT = 10;

export function mimeTypeOf({ id }: Desktop, { extension, mimeType }: FileType): string {
  return mimeType ?? `application/x-${id}.${extension}`.toLowerCase();
}

/** The types that the menu entry offers to open. */
export function handledTypes(desktop: Desktop): string[] {
  const { fileTypes = [], urlSchemes = [] } = desktop;
  const schemes = urlSchemes.map((scheme) => `x-scheme-handler/${scheme}`);
  return [...new Set([...fileTypes.map((type) => mimeTypeOf(desktop, type)), ...schemes])];
}

export function mimePackagePath({ id }: Desktop): string {
  return `mime/packages/${id}.xml`;
}

/** The XML that describes these file types. */
export function mimePackage(desktop: Desktop, fileTypes: FileType[]): string {
  const { escapeHTML: escape } = Bun;
  const types = fileTypes.map(
    (type) => `  <mime-type type="${escape(mimeTypeOf(desktop, type))}">
    <comment>${escape(type.name)}</comment>
    <glob pattern="*.${escape(type.extension)}" weight="${GLOB_WEIGHT}"/>${type.mimeType ? "" : `\n    <icon name="${desktop.id}"/>`}
  </mime-type>\n`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
${types.join("")}</mime-info>\n`;
}
