// Chromium, and the checks that every page must pass.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { after } from "node:test";

import axe from "axe-core";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const executablePath = process.env.PATH.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name))).find(existsSync);
assert.ok(executablePath, `none of ${NAMES.join(", ")} is on PATH`);

export const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close());

/** The test fails on any error in the page's console but those `expected`, and on any request to another server. */
export async function visit(t, server, address = "", { expected, ...options } = {}) {
  const context = await browser.newContext(options);
  const page = await context.newPage();
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.stack));
  page.on("request", (request) => {
    const url = request.url();
    if (!url.replace(/^blob:/, "").startsWith(server.url) || url.includes("wl_")) errors.push(`asked for ${url}`);
  });
  t.after(async () => {
    await context.close();
    // The test's server is stopped first, which cuts the stream.
    assert.deepEqual(errors.filter((error) => !/net::ERR_(CONNECTION|INCOMPLETE|EMPTY)/.test(error) && !expected?.test(error)), []);
  });
  await page.goto(`${server.url}#/${address}`);
  await settled(page);
  return page;
}

/** Waits until the page is drawn, with nothing left to load. */
export function settled(page) {
  return page.evaluate(async () => {
    for (let calm = 0; calm < 3; calm = document.querySelector("h1") && !document.querySelector("[aria-busy]") ? calm + 1 : 0) {
      await new Promise(requestAnimationFrame);
    }
  });
}

export async function go(page, address) {
  await page.evaluate((hash) => new Promise((changed) => {
    addEventListener("hashchange", () => changed(), { once: true });
    if (location.hash === hash) changed();
    location.hash = hash;
  }), `#/${address}`);
  await settled(page);
}

export function sees(page, text) {
  return page.getByText(text).first().waitFor();
}

export function press(page, name) {
  return page.getByRole("button", { name, exact: true }).click();
}

export async function signIn(page, token) {
  await page.getByLabel("Token").fill(token);
  await page.keyboard.press("Enter");
}

/** Clicks a button, and returns the path of the file that it downloads. */
export async function save(page, server, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: button }).first().click()]);
  const path = join(server.folder, download.suggestedFilename());
  await download.saveAs(path);
  return path;
}

/** Each row of a table, as its cells' text. */
export function rows(page, name) {
  const body = page.getByRole("table", { name, exact: true }).locator("tbody tr");
  return body.evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent.trim())));
}

/** The text of the file that a button saves, without its byte-order mark. */
export async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: button, exact: true }).click()]);
  return (await readFile(await download.path(), "utf8")).replace(/^\ufeff/, "");
}

export async function assertAccessible(page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"], preload: false }));
  assert.deepEqual(violations.map(({ id, nodes }) => `${page.url()} ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`), []);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${page.url()} scrolls sideways`);
}
