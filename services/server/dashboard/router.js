// All that a page shows is in its address, after the #, so that any view can be shared.

import { withQuery } from "./api.js";
import { redraw } from "./dom.js";

export function route() {
  const [path, ...query] = location.hash.replace(/^#\/?/, "").split("?");
  return { page: path || "overview", query: Object.fromEntries(new URLSearchParams(query.join("?"))) };
}

/** @param {string} page @param {Query} [query] */
export function link(page, query = {}) {
  return withQuery(`#/${page}`, query);
}

/** This page, with some of its query changed. @param {Query} changes */
export function linkHere(changes) {
  const { page, query } = route();
  return link(page, { ...query, ...changes });
}

/** Changes a filter and goes back to the first page, without adding to the history. @param {Query} changes */
export function refine(changes) {
  history.replaceState(null, "", linkHere({ from: null, ...changes }));
  redraw();
}

/** Where the list on this page starts. */
export function listStart() {
  const { from } = route().query;
  return /^\d{1,15}$/.test(from) ? Number(from) : undefined;
}
