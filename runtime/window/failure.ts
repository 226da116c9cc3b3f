import { diskProblem, isDiskFull, UserError } from "../../common/errors.ts";
import { UvError } from "../../common/uv/failures.ts";

// Words a failure of the launcher for someone who has no terminal. The log has the whole report.

/** Errors are wrapped on their way up, but keep their hints. So the hint tells the kind, and the first row counts. */
const KINDS: [hint: RegExp, problem: string, advice: string][] = [
  [/machine's clock/, "cannot make a secure connection", "Check this computer's date and time."],
  [/certificate authority/, "cannot make a secure connection", "Try another network, or ask your administrator."],
  [/sign in to this network/, "needs the internet to finish setting up", "Sign in to this network in a browser."],
  [/SOCKS|proxy's user name/, "cannot use this network's proxy", "Try another network, or ask your administrator."],
  [/check the network connection/, "needs the internet to finish setting up", "Check your connection."],
];
/** An address, a variable, a flag or a command. */
const TECHNICAL = /:\/\/|`[A-Z_]{4,}`|`[^`]*--|`\S+ self\b|\buv\b/;

const asSentence = (text: string) => `${text.replaceAll("`", '"')}.`;

export interface Explanation {
  paragraphs: string[];
  isWorthRetrying: boolean;
}

export function explainFailure(name: string, error: unknown): Explanation {
  const retry = (problem: string, ...advice: string[]) => ({
    paragraphs: [`${name} ${problem}.`, ...advice],
    isWorthRetrying: true,
  });
  if (isDiskFull(error) || (error instanceof UvError && error.is("fullDisk")))
    return retry("needs more room on the disk", "Delete some files that you no longer need.");
  const { message = "", hint = "", detail = "" } = error instanceof UserError ? error : { message: diskProblem(error) };
  const isOffline = new UvError(message, detail).is("noConnection");
  const [, problem, advice] = KINDS.find(([pattern]) => pattern.test(hint)) ?? ((isOffline && KINDS.at(-1)) || []);
  if (problem && advice) return retry(problem, advice);
  if (!message || TECHNICAL.test(message)) return retry("ran into a problem", "The log has the details.");
  const plain = TECHNICAL.test(hint) || !hint ? [] : [asSentence(hint.replace(/^./, (first) => first.toUpperCase()))];
  // A message may begin with a name, whose case must stay.
  const said = asSentence(
    message.replace(/^(cannot|the|there|this|no) /, (word) => word[0]?.toUpperCase() + word.slice(1)),
  );
  return {
    ...retry("ran into a problem", [said, ...plain].join(" ")),
    isWorthRetrying: !plain[0] || /again|close/.test(hint),
  };
}
