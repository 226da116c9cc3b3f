// The sealed Mach-O and PE files, read by LLVM and LIEF.

import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { inspect } from "uvbox";
import { must } from "../support/processes.ts";
import { pipTarget, PYTHON } from "../support/tools.ts";
import { systemScenario } from "../support/world.ts";

async function withLief(code, ...args) {
  const env = { ...process.env, PYTHONPATH: await pipTarget("lief==0.17.1") };
  const source = `import hashlib, json, lief, struct, sys\nbinary = lief.parse(sys.argv[1])\ndata = open(sys.argv[1], "rb").read()\n${code}`;
  return JSON.parse(await must([PYTHON.path, "-c", source, ...args], { env }));
}

const CHECK_SIGNATURE = `signature, linkedit, symbols = binary.code_signature, binary.get_segment("__LINKEDIT"), binary.symbol_command
directory = data[signature.data_offset + struct.unpack_from(">I", data, signature.data_offset + 16)[0]:]
flags, hashes, name, _, count, limit = struct.unpack_from(">6I", directory, 12)
pages = [hashlib.sha256(data[at:min(at + 4096, limit)]).digest() for at in range(0, limit, 4096)]
print(json.dumps({
    "ends": [signature.data_offset + signature.data_size, linkedit.file_offset + linkedit.file_size],
    "covered": limit == signature.data_offset == symbols.strings_offset + symbols.strings_size,
    "mapped": linkedit.virtual_size >= linkedit.file_size,
    "hashed": count == len(pages) and directory[hashes:] == b"".join(pages),
    "adhoc": bool(flags & 2),
    "name": directory[name:hashes].decode(),
}))`;

for (const target of ["x86_64-apple-darwin", "aarch64-apple-darwin"]) {
  systemScenario(
    `${target} is validly signed, and its payload is found after another tool signs it again`,
    async (w) => {
      w.target = target;
      w.configure();
      const app = await w.build([
        "wheel",
        w.wheel("probe", "1.0", { files: { "probe/data": crypto.getRandomValues(new Uint8Array(9001)) } }),
      ]);
      const size = readFileSync(app).length;
      expect(await withLief(CHECK_SIGNATURE, app)).toEqual({
        ends: [size, size],
        covered: true,
        mapped: true,
        hashed: true,
        adhoc: true,
        name: "probe\0",
      });
      expect(await must(["llvm-objdump", "--macho", "--private-headers", "--syms", app])).toContain(
        "LC_CODE_SIGNATURE",
      );

      // A Developer ID signature is larger, and begins where the ad-hoc one did.
      const resign = `at, command = binary.code_signature.data_offset, binary.code_signature.command_offset
longer = bytearray(data[:at] + data[at:] * 2)
struct.pack_into("<I", longer, command + 12, len(longer) - at)
open(sys.argv[1], "wb").write(longer)
print(len(longer))`;
      expect(await withLief(resign, app)).toBeGreaterThan(size);
      expect((await inspect(app)).target).toBe(target);
    },
  );
}

/** One 1x1 picture of 32 bits. */
function icon() {
  const bytes = Buffer.alloc(22 + 48);
  bytes.set([
    0, 0, 1, 0, 1, 0, 1, 1, 0, 0, 1, 0, 32, 0, 48, 0, 0, 0, 22, 0, 0, 0, 40, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 1, 0, 32,
  ]);
  bytes.set([1, 2, 3, 255], 62);
  return bytes;
}

const READ_PE = `resources = binary.resources_manager
# LIEF frees an object's parts along with it, so each is kept in a variable.
version = resources.version[0]
information = version.string_file_info
table = information.children[0]
print(json.dumps({
    "checksum": binary.optional_header.checksum == binary.compute_checksum(),
    "dllSearch": binary.load_configuration.dependent_load_flags,
    "subsystem": binary.optional_header.subsystem.name,
    "icons": [(each.width, each.height) for each in resources.icons] if resources.has_icons else [],
    "strings": {each.key: each.value for each in table.entries},
    "number": version.file_info.file_version_ms,
    "manifest": "longPathAware" in resources.manifest,
}))`;

for (const target of ["x86_64-pc-windows-msvc", "aarch64-pc-windows-msvc"]) {
  systemScenario(`${target} has the right checksum, and the app's icon and version in place of Bun's`, async (w) => {
    w.target = target;
    w.configure();
    const plain = await withLief(READ_PE, await w.build());
    expect(plain).toMatchObject({
      checksum: true,
      dllSearch: 0x800,
      subsystem: "WINDOWS_CUI",
      icons: [],
      strings: { ProductName: "probe" },
      manifest: true,
    });
    w.write({ "app.ico": icon() });
    w.configure({ windows: { icon: "app.ico", gui: true, company: "Zoë & Co" } });
    const app = await w.build(["pypi", "probe", "--release-version", "1.2.3-rc1"]);
    const strings = { ProductVersion: "1.2.3-rc1", CompanyName: "Zoë & Co", OriginalFilename: "probe.exe" };
    expect(await withLief(READ_PE, app)).toMatchObject({
      checksum: true,
      dllSearch: 0x800,
      subsystem: "WINDOWS_GUI",
      icons: [[1, 1]],
      strings,
      number: 0x10002,
    });
    expect(await must(["llvm-readobj", "--coff-resources", app])).toContain("GROUP_ICON");
  });
}
