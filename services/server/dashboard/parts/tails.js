// Tails as people wrote them. The log, and so every other answer, has them without hyphens.

import { ask } from "../store.js";

/** `text`, with each word that is a tail spelt as it was written. @param {string} text */
export function withTails(text) {
  /** @type {Record<string, string>} */
  const written = ask("v1/tails", { every: 10 }).data ?? {};
  return text.replace(/(?<![\w-])[A-Z0-9]+(?![\w-])/g, (word) => written[word] ?? word);
}
