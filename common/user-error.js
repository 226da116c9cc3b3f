// Plain JavaScript, since the library loads it under Node as well.

export class UserError extends Error {
  /**
   * @param {string} message
   * @param {string} [hint]
   * @param {string} [detail]
   */
  constructor(message, hint, detail) {
    super(message);
    this.name = "UserError";
    this.hint = hint;
    this.detail = detail;
  }
}
