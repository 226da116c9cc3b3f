// A program, run by the pinned Bun in an empty folder: `compile.ts TRIPLE [aot]`. It leaves the runtime's parts there.

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { downloadBun } from "./bun-download.ts";
import { splitRuntime } from "./seal.ts";
import { hostTarget, TARGETS, type Target } from "./table.ts";

const RUNTIME_FOLDER = join(import.meta.dir, "../runtime");

/** Parts of Bun that the launcher never calls. Bun would keep them, since FFI hides what a program may use. */
const UNUSED =
  `archive brotli bun-info bun-jsc bundler color cookie cron csrf dialogs diff dns fs-router glob html-rewriter
  http2 http3 image inspector intl intl-segmenter ipc json5 jsonc jsonl macros markdown mmap module-graph native-addons
  node-crypto node-vm open-in-editor password plugin process-report profiler redis reload s3 secrets semver serialize serve
  shadow-realm shell source-maps sql temporal terminal test toml udp url-pattern web-crypto webassembly websocket
  webview worker xml yaml`.split(/\s+/);

const MAIN = join(RUNTIME_FOLDER, "main.ts");

/** Two separate CommonJS bundles: a warm start is half a millisecond faster without the loader of ES modules. */
const AS_SCRIPTS = {
  entrypoints: [MAIN, join(RUNTIME_FOLDER, "cold.ts")],
  format: "cjs",
  bytecode: true,
  plugins: [
    {
      name: "keep the cold start apart",
      setup: (bundler) =>
        void bundler.onResolve({ filter: /^\.\/cold\.ts$/ }, () => ({ path: "./cold.js", external: true })),
    },
  ],
} satisfies Bun.BuildConfig;

/** AOT takes only ES modules. Chunks' default names would hold a hash of the paths that uvbox is installed at. */
const AS_MODULES = {
  entrypoints: [MAIN],
  format: "esm",
  splitting: true,
  naming: { chunk: "chunk-[name].js" },
} satisfies Bun.BuildConfig;

async function compile(target: Target, aot: boolean): Promise<Buffer> {
  const outfile = resolve(`uvbox${target.executableSuffix}`);
  const executablePath = target === hostTarget() ? undefined : downloadBun(target, process.cwd());
  // Without AOT the JIT has to stay, for FFI. Linux locks with `flock`, the others with SQLite.
  const remove = [...UNUSED, ...(aot ? ["jit", "interpreter"] : []), ...(target.os === "linux" ? ["sqlite"] : [])];
  const experimental = { aot, trim: { locales: ["en"], remove } };
  await Bun.build({
    ...(aot ? AS_MODULES : AS_SCRIPTS),
    root: RUNTIME_FOLDER,
    minify: true,
    compile: {
      target: `bun-${target.bun}` as Bun.Build.CompileTarget,
      outfile,
      ...(executablePath && { executablePath }),
      // A warm start is too short to gain from the JIT. cold.ts restores the normal policy.
      ...(!aot && { jitPolicy: 1000 }),
      // Bun fails to start in a deleted working folder unless it has some argument here.
      execArgv: ["--no-warnings"],
      autoloadDotenv: false,
      autoloadBunfig: false,
      ...experimental,
    },
  });
  const file = readFileSync(outfile);
  for (const path of [outfile, "node_modules", "package.json", "bun.lock"])
    rmSync(path, { recursive: true, force: true });
  return file;
}

try {
  const target = TARGETS.find(({ triple }) => triple === process.argv[2]) as Target;
  const file = await compile(target, process.argv[3] === "aot");
  const { head, bodyLength, tail, notes } = await splitRuntime(target, file);
  const body = file.subarray(head.length, head.length + bodyLength);
  for (const [name, bytes] of Object.entries({ head, body, tail, notes })) writeFileSync(name, bytes);
} catch (error) {
  console.error(error instanceof AggregateError ? error.errors.join("\n") : String(error));
  process.exit(1);
}
