import { basename } from "node:path";
import { warn } from "../../common/events.ts";
import { listFolder } from "../../common/files.ts";
import { quoteAll } from "../../common/suggest.ts";
import type { Config } from "../config/schema.ts";
import type { AppCode } from "../python/app-code.ts";
import { importedModules, runsOnImport, type Facts } from "../python/facts.ts";
import { patternMatcher } from "../files/patterns.ts";

/** The variables of settings such as `KEY = os.getenv("KEY")`. */
function variablesWithoutDefault({ bindings }: Facts): string[] {
  const reads = bindings.flatMap(({ result, place }) => (result && runsOnImport(place) ? result : []));
  return reads
    .filter(({ callee, keywords }) => /^os\.(getenv|environ\.get)$/.test(callee) && !("default" in keywords))
    .flatMap(({ args }) => (args.length === 1 && typeof args[0] === "string" ? args[0] : []));
}

/** `.env` stays behind as a secret, so an app that loads it finds its variables unset. A template counts as one. */
export function checkDotenv({ files }: AppCode, root: string, carried: string[], { app, project }: Config): void {
  const present = listFolder(root).filter((name) => /^\.env($|\.)/.test(name));
  const isNamed = (name: string) =>
    files.values().some(({ texts }) => texts.some(({ value }) => basename(value) === name));
  const named = present.filter(isNamed);
  const isExcluded = patternMatcher(project?.exclude ?? []);
  const lacking = (named.length > 0 ? named : [".env"]).filter(
    (name) => !carried.includes(name) && !isExcluded(name, false),
  );
  const hasVariables = Object.keys(app?.environment ?? {}).some((name) => !/^(GRADIO_|FLASK_APP)/.test(name));
  const [source] = [...files].find(([, facts]) => importedModules(facts).includes("dotenv")) ?? [];
  if (!source || hasVariables || lacking.length === 0) return;
  const wanted = [...new Set(files.values().flatMap(variablesWithoutDefault))];
  if (present.length === 0 && wanted.length === 0) return;
  const include = JSON.stringify([...(project?.include ?? ["*"]), ...lacking.filter((name) => name !== ".env")]);
  const hint = lacking.some((name) => name !== ".env")
    ? `if no secret is in there, set \`[project] include = ${include}\``
    : "put the values that are no secret into `[app.environment]`, or if the app needs none, list `.env` in `[project] exclude`";
  const unset = wanted.length > 0 ? `, so nothing sets ${quoteAll(wanted.slice(0, 5))}` : "";
  warn(`${source} loads ${quoteAll(lacking)}, which is not carried${unset}; ${hint}`);
}

/** Streamlit's secrets are carried like any file, unless `.gitignore` keeps them out. */
export function checkStreamlitSecrets({ files }: AppCode, carried: string[], { project }: Config): void {
  const path = carried.find((each) => each.endsWith(".streamlit/secrets.toml"));
  const [source] =
    [...files].find(([, { references }]) =>
      references.some(({ name, place }) => name.startsWith("streamlit.secrets") && !place.isConditional),
    ) ?? [];
  if (path && !project?.include?.some((pattern) => pattern.endsWith("secrets.toml")))
    warn(
      `\`${path}\` is carried, where anyone who has an executable can read it; list it in \`[project] exclude\`, or if that is meant, in \`include\``,
    );
  else if (!path && source)
    warn(
      `${source} reads \`st.secrets\`, and no \`.streamlit/secrets.toml\` is carried; each user needs one in their home folder`,
    );
}
