const PE32_PLUS = 0x20b;
const [SECTION_SIZE, IMPORT_SIZE] = [40, 20];

/** The DLLs without which Windows does not load a program or a library, in lower case. Throws where it is cut short. */
export function importedLibraries(file: Buffer): string[] {
  const header = file.readUInt32LE(0x3c);
  if (file.toString("latin1", header, header + 4) !== "PE\0\0") return [];
  const optional = header + 24;
  const table = optional + file.readUInt16LE(header + 20);
  const sections = Array.from({ length: file.readUInt16LE(header + 6) }, (_, index) => {
    const field = (offset: number) => file.readUInt32LE(table + SECTION_SIZE * index + offset);
    return { address: field(12), size: field(16), position: field(20) };
  });
  const bytesAt = (wanted: number) => {
    const section = sections.find(({ address, size }) => wanted >= address && wanted < address + size);
    return file.subarray(section ? section.position + wanted - section.address : file.length);
  };
  const imports = bytesAt(file.readUInt32LE(optional + (file.readUInt16LE(optional) === PE32_PLUS ? 120 : 104)));
  const names: string[] = [];
  for (let at = 0; at + IMPORT_SIZE <= imports.length && imports.readUInt32LE(at + 12) !== 0; at += IMPORT_SIZE) {
    const [name = ""] = bytesAt(imports.readUInt32LE(at + 12))
      .toString("latin1", 0, 260)
      .split("\0");
    names.push(name.toLowerCase());
  }
  return names;
}
