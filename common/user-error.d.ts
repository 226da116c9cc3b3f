/** A failure that its reader can act on. It prints without a stack. */
export class UserError extends Error {
  constructor(message: string, hint?: string, detail?: string);
  /** What the reader can do about it. */
  readonly hint?: string;
  /** What another program said, shown between the message and the hint. */
  readonly detail?: string;
}
