// A page's headings and panels, and what they show in place of data.

import { h } from "../dom.js";
import { capital } from "../format.js";
import { notice, prose } from "./widgets.js";

/** @param {string} title @param {Child} [about] @param {Child[]} tools */
export function heading(title, about, ...tools) {
  return h("div.heading", {}, h("div", {}, h("h1", { tabindex: -1 }, title), about && h("p", {}, about)), h("div.tools", {}, tools));
}

/** @param {{ title: string, about?: Child, tools?: Child, class?: string, "data-key"?: string }} head @param {Child[]} body */
export function panel({ title, about, tools, ...attributes }, ...body) {
  const head = h("div.panel-head", {}, h("div", {}, h("h2", {}, title), about && h("p", {}, about)), tools && h("div.tools", {}, tools));
  return h("section.panel", attributes, head, body);
}

/** @param {string} title @param {Child[]} advice */
export function empty(title, ...advice) {
  return h("div.empty", {}, h("strong", {}, title), h("p", {}, advice));
}

export function loading() {
  return h("div.loading", { "aria-busy": "true" }, h("span.unseen", {}, "Loading"), h("i"), h("i"), h("i"));
}

/** @template T @param {import("../store.js").Asked<T>} asked @param {(data: T) => Child} show */
export function when({ data, problem, isOutdated, reload }, show) {
  if (data !== undefined) return h("div.loaded", { "aria-busy": isOutdated && "true" }, show(data));
  if (!problem) return loading();
  const mayPass = problem.status === 0 || problem.status >= 500;
  return notice("danger", prose(capital(problem.message)), " ", mayPass && h("button", { onclick: reload }, "Try again"));
}
