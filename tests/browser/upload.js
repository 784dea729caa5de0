// Uploading a file as a person does. The page must be on Actions, and signed in.

import { sees, settled } from "./browser.js";

/**
 * Chooses a file, and waits until its rehearsal is shown.
 * @param {import("playwright-core").Page} page @param {string} path
 * @param {{ columns?: Record<string, string>, zone?: string }} [reading] `columns` has a field for each heading that needs one.
 */
export async function choose(page, path, { columns = {}, zone } = {}) {
  await page.getByLabel("File to upload").setInputFiles(path);
  await settled(page);
  for (const [heading, field] of Object.entries(columns)) await page.getByLabel(`${heading} is read as`, { exact: true }).selectOption(field);
  if (zone) {
    await page.getByLabel("Time zone", { exact: true }).fill(zone);
    await page.keyboard.press("Tab");
  }
  await settled(page);
}

/** `choose`, and then commits it. It fails with the page's own words if the file cannot be committed. */
export async function upload(page, path, reading) {
  await choose(page, path, reading);
  const commit = page.getByRole("button", { name: /^Commit / });
  if (!(await commit.count())) throw new Error(`${path}: ${await page.locator("main .notice").allTextContents()}`);
  await commit.click();
  await sees(page, /^Stored /);
}
