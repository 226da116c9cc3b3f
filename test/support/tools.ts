// Real programs that the tests need, fetched by their package managers and kept between runs.

import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { DEFAULT_UV_VERSION } from "../../src/about.ts";
import { hostTarget } from "../../targets/table.ts";
import { must } from "./processes.ts";
import { sha256 } from "./wheels.ts";

export const ROOT = join(import.meta.dir, "../..");
export const HOST = hostTarget();
export const EXE = HOST.executableSuffix;
export const UV_VERSION = DEFAULT_UV_VERSION;
export const STORE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "uvbox-tests");

/** A folder that is slow to fill. */
export async function stored(name, fill) {
  const folder = join(STORE, name);
  if (existsSync(folder)) return folder;
  const draft = `${folder}.${crypto.randomUUID()}`;
  mkdirSync(draft, { recursive: true });
  try {
    await fill(draft);
    renameSync(draft, folder);
  } catch (error) {
    // Another test may have filled the folder meanwhile.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

const ASK = "import json, sys; print(json.dumps([sys._base_executable, sys.base_prefix, sys.version_info[:3]]))";
const [path, prefix, release] = JSON.parse(await must([Bun.which("python3") ?? "python", "-c", ASK]));
export const PYTHON = { path, prefix, release, version: release.join("."), minor: release.slice(0, 2).join(".") };

export function pip(...args) {
  return must([PYTHON.path, "-m", "pip", ...args, "--quiet"]);
}

export function pipTarget(requirement) {
  return stored(requirement, (folder) => pip("install", "--target", folder, requirement));
}

const WHEEL_PLATFORMS = {
  "x86_64-unknown-linux-gnu": "manylinux2014_x86_64",
  "aarch64-unknown-linux-gnu": "manylinux2014_aarch64",
  "x86_64-unknown-linux-musl": "musllinux_1_1_x86_64",
  "x86_64-apple-darwin": "macosx_11_0_x86_64",
  "aarch64-apple-darwin": "macosx_11_0_arm64",
  "x86_64-pc-windows-msvc": "win_amd64",
  "aarch64-pc-windows-msvc": "win_arm64",
};

const uvs = new Map();

/** uv for a target: its wheel, its executable, and an archive laid out like its official release, with its hash. */
export function realUv(version = UV_VERSION, triple = HOST.triple) {
  const key = `${version}-${triple}`;
  if (!uvs.has(key)) uvs.set(key, fetchUv(version, triple));
  return uvs.get(key);
}

async function fetchUv(version, triple) {
  const name = `uv-${triple}.${triple.includes("windows") ? "zip" : "tar.gz"}`;
  const folder = await stored(`uv-${version}-${triple}`, async (draft) => {
    await pip(
      "download",
      "--no-deps",
      "--only-binary=:all:",
      "--platform",
      WHEEL_PLATFORMS[triple],
      "-d",
      draft,
      `uv==${version}`,
    );
    await must([PYTHON.path, join(import.meta.dir, "pack.py"), "uv", draft, name]);
  });
  const [wheel] = new Bun.Glob("*.whl").scanSync(folder);
  const executable = join(folder, triple.includes("windows") ? "uv.exe" : "uv");
  const archive = readFileSync(join(folder, name));
  return { name, archive, hash: sha256(archive), wheel, wheelPath: join(folder, wheel), executable };
}

/** The Python that runs the tests, packed like a standalone build. */
export async function pythonArchive() {
  const folder = await stored(`python-${PYTHON.version}`, (draft) =>
    must([PYTHON.path, join(import.meta.dir, "pack.py"), "python", draft]),
  );
  return readFileSync(join(folder, "python.tar.gz"));
}

/** A certificate authority, and a certificate of it for this machine and for `mirror.test`. */
export async function authority(name = "company") {
  const folder = await stored(`ca-${name}`, async (cwd) => {
    const request = (...args) =>
      must(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "3650", ...args], { cwd });
    await request("-subj", `/CN=${name}`, "-keyout", "ca.key", "-out", "ca.crt");
    const extensions = ["subjectAltName=IP:127.0.0.1,DNS:mirror.test", "basicConstraints=CA:FALSE"].flatMap((each) => [
      "-addext",
      each,
    ]);
    await request(
      "-subj",
      "/CN=server",
      "-keyout",
      "server.key",
      "-out",
      "server.crt",
      "-CA",
      "ca.crt",
      "-CAkey",
      "ca.key",
      ...extensions,
    );
  });
  const read = (file) => readFileSync(join(folder, file), "utf8");
  return {
    folder,
    path: join(folder, "ca.crt"),
    pem: read("ca.crt"),
    key: read("server.key"),
    cert: read("server.crt"),
  };
}
