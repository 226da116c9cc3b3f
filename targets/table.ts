export interface Target {
  triple: string;
  os: "linux" | "darwin" | "windows";
  arch: "amd64" | "arm64";
  /** Names Bun's package, `@oven/bun-<this>`. */
  bun: string;
  /** Whether a build that names no target includes it. */
  standard: boolean;
  executableSuffix: "" | ".exe";
  archive: "tar.gz" | "zip";
  /** The largest executable that the system runs. */
  largestFile: number;
  /** As uv's list of Python builds names the platform. */
  python: { os: string; arch: string; libc: string };
  /** For `uv --python-platform`: the newest system, so that every wheel is seen. */
  uvPlatform: string;
  /** The oldest system that runs the launcher, as `major * 100 + minor`. */
  baseline?: { name: string; version: number };
  /** PEP 508's variables, as on that oldest system. */
  markers: Record<string, string>;
}

type Cpu = "x86_64" | "aarch64";

/** Mach-O and PE both record file offsets in 32 bits. */
const LARGEST_32_BIT = 2 ** 32 - 1;

/** Apple silicon maps the whole file between 0x100000000 and the system's shared region, at 0x180000000. */
const BELOW_SHARED_REGION = 1.75 * 2 ** 30;

const byCpu = (cpu: Cpu) =>
  ({ arch: cpu === "x86_64" ? "amd64" : "arm64", bun: cpu === "x86_64" ? "x64" : cpu }) as const;

function linux(cpu: Cpu, libc: "gnu" | "musl"): Target {
  const triple = `${cpu}-unknown-linux-${libc}`;
  const gnu = libc === "gnu";
  return {
    triple,
    os: "linux",
    arch: byCpu(cpu).arch,
    bun: `linux-${byCpu(cpu).bun}${gnu ? "" : "-musl"}`,
    standard: gnu,
    executableSuffix: "",
    archive: "tar.gz",
    largestFile: Infinity,
    python: { os: "linux", arch: cpu, libc },
    uvPlatform: gnu ? `${cpu}-manylinux_2_40` : triple,
    baseline: gnu ? { name: "glibc", version: 217 } : { name: "musl", version: 102 },
    markers: {
      os_name: "posix",
      sys_platform: "linux",
      platform_system: "Linux",
      platform_machine: cpu,
      platform_release: "3.10.0",
      platform_version: "#1 SMP",
    },
  };
}

function macos(cpu: Cpu): Target {
  const triple = `${cpu}-apple-darwin`;
  const machine = cpu === "x86_64" ? cpu : "arm64";
  return {
    triple,
    os: "darwin",
    arch: byCpu(cpu).arch,
    bun: `darwin-${byCpu(cpu).bun}`,
    standard: true,
    executableSuffix: "",
    archive: "tar.gz",
    largestFile: cpu === "aarch64" ? BELOW_SHARED_REGION : LARGEST_32_BIT,
    python: { os: "macos", arch: cpu, libc: "none" },
    uvPlatform: triple,
    baseline: { name: "macOS", version: 1300 },
    markers: {
      os_name: "posix",
      sys_platform: "darwin",
      platform_system: "Darwin",
      platform_machine: machine,
      platform_release: "22.1.0",
      platform_version: "Darwin Kernel Version 22.1.0",
    },
  };
}

function windows(cpu: Cpu): Target {
  const triple = `${cpu}-pc-windows-msvc`;
  const { arch, bun } = byCpu(cpu);
  return {
    triple,
    os: "windows",
    arch,
    bun: `windows-${bun}`,
    standard: true,
    executableSuffix: ".exe",
    archive: "zip",
    largestFile: LARGEST_32_BIT,
    python: { os: "windows", arch: cpu, libc: "none" },
    uvPlatform: triple,
    markers: {
      os_name: "nt",
      sys_platform: "win32",
      platform_system: "Windows",
      platform_machine: arch.toUpperCase(),
      platform_release: "10",
      platform_version: "10.0.17763",
    },
  };
}

const CPUS: Cpu[] = ["x86_64", "aarch64"];

export const TARGETS: Target[] = [
  ...CPUS.map((cpu) => linux(cpu, "gnu")),
  ...CPUS.map(macos),
  ...CPUS.map(windows),
  ...CPUS.map((cpu) => linux(cpu, "musl")),
];

export function hostTarget(): Target | undefined {
  const os = process.platform === "win32" ? "windows" : process.platform;
  const arch = process.arch === "x64" ? "amd64" : process.arch;
  const report =
    os === "linux" ? (process.report.getReport() as { header: { glibcVersionRuntime?: string } }) : undefined;
  const standard = !report || report.header.glibcVersionRuntime !== undefined;
  return TARGETS.find((target) => target.os === os && target.arch === arch && target.standard === standard);
}
