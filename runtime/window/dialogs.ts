/** What the setup window says. `fraction` is absent where the length of the work is unknown. */
export interface Status {
  text: string;
  fraction?: number;
}

export interface ProgressWindow {
  /** Also handles the user's input. False once the user has cancelled. */
  update(status: Status): boolean;
  close(): void;
}

export interface Dialog<Button extends string = string> {
  isError?: boolean;
  text: string;
  /** Follows the text where the system can show no buttons. */
  withoutButtons?: string;
  /** Enter presses the first, and closing the window counts as the last. No system shows more than three. */
  buttons: [Button] | [Button, Button] | [Button, Button, Button];
}

/** One system's windows, with the app's name and icon. */
export interface Dialogs {
  /** `caption` is for the systems that cannot show a changing status. */
  openProgress(caption: string): ProgressWindow | undefined;
  /** Gives the button that was pressed. Undefined where the user cannot be asked, or `signal` has closed the dialog. */
  show<Button extends string>(dialog: Dialog<Button>, signal?: AbortSignal): Promise<Button | undefined>;
}
