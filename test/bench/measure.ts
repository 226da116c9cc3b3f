import { PYTHON } from "../support/tools.ts";

const quantile = (sorted, share) => sorted[Math.round((sorted.length - 1) * share)];

/** The median of some samples, with their quartiles. */
export function summarize(samples) {
  const sorted = samples.filter((sample) => sample !== undefined).toSorted((one, other) => one - other);
  return {
    median: quantile(sorted, 0.5),
    low: quantile(sorted, 0.25),
    high: quantile(sorted, 0.75),
    count: sorted.length,
  };
}

/** Runs a whole process. Gives its milliseconds and its stderr. */
export async function timed(command, options = {}) {
  const began = performance.now();
  const child = Bun.spawn(command, { stdio: ["ignore", "ignore", "pipe"], ...options });
  const [code, said] = await Promise.all([child.exited, new Response(child.stderr).text()]);
  const ms = performance.now() - began;
  if (code !== 0) throw new Error(`\`${command.join(" ")}\` failed:\n${said}`);
  return { ms, said };
}

const PEAK = `import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024), file=sys.stderr)`;

/** Also gives the peak memory of the largest process, in bytes. A child starts at its parent's, so the parent is small. */
export async function timedWithMemory(command, options) {
  const { ms, said } = await timed([PYTHON.path, "-c", PEAK, ...command], options);
  return { ms, memory: Number(said.trim().split("\n").pop()) };
}

/** Takes one sample of each contender in turn, round after round, so that a slow minute costs all alike. One may pass. */
export async function inTurn(rounds, contenders) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, sample] of Object.entries(contenders)) samples[name].push(await sample(round));
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, summarize(values)]));
}

/** Prints a Markdown table, with each median as a share of the first row's. */
export function printTable(title, unit, results) {
  const shown = (value) => (Math.abs(value) >= 100 ? value.toFixed(0) : value.toPrecision(3));
  const [reference] = Object.values(results);
  if (!reference) return;
  const rows = Object.entries(results).map(([name, { median, low, high, count }]) => {
    const spread = count > 1 ? `${shown(low)} to ${shown(high)} (${count} runs)` : "one run";
    return `| ${name} | ${shown(median)} ${unit} | ${spread} | ${(median / reference.median).toFixed(2)} |`;
  });
  console.log(
    [`\n### ${title}\n`, "| | Median | Quartiles | Ratio |", "| --- | --- | --- | --- |", ...rows].join("\n"),
  );
}

export function once(values) {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, summarize([value])]));
}

export const mapValues = (table, change) =>
  Object.fromEntries(Object.entries(table).map(([name, value]) => [name, change(value, name)]));

/** A sampler of what a launcher adds: its time, less that of the command that it ends in, run just before. */
export async function addedTime(launcher, own, env) {
  await timed(own, { env });
  return async () => {
    // The first of a pair would otherwise pay for the processor caches that the last contender emptied.
    await timed(launcher, { env });
    return -(await timed(own, { env })).ms + (await timed(launcher, { env })).ms;
  };
}
