/** What longer work tells of itself. A `progress` message is outdated by the next event. */
export interface WorkEvent {
  kind: "step" | "progress" | "warning";
  message: string;
}
