// Follows docs/tutorial.md, taking its commands, answers, names and figures from the page itself.
// With SCREENSHOTS=1 it also writes the page's pictures, for which pngquant must be on PATH.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cp, readFile, readdir, symlink, writeFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { test } from "node:test";

import { press, rows, save, sees, settled, visit } from "./browser.js";
import { BINARY, ROOT, Server } from "./server.js";
import { choose } from "./upload.js";

const TUTORIAL = await readFile(join(ROOT, "docs/tutorial.md"), "utf8");

/** The first group of each match in the tutorial. @param {RegExp} pattern */
const all = (pattern) => [...TUTORIAL.matchAll(pattern)].map((match) => match[1]);

/** @param {RegExp} pattern */
const quoted = (pattern) => pattern.exec(TUTORIAL)?.[1] ?? assert.fail(`the tutorial has no ${pattern}`);

const [SERVE, VERIFY, WHOLE_AT_THE_TERMINAL, ...NEVER_RUN] = all(/^```sh\n(.*?)\n```/gms);

/** Runs a block of commands as a reader does, and checks that it prints the lines that the tutorial shows. */
async function assertVerifies(t, commands, folder) {
  const programs = (await Server.empty(t)).folder;
  await symlink(BINARY, join(programs, "washledger"));
  const printed = execFileSync("sh", ["-ec", commands], { cwd: folder, env: { PATH: programs + delimiter + process.env.PATH }, encoding: "utf8", stdio: "pipe" });
  for (const line of quoted(/^```text\n(.*?)\n```/ms).split("\n")) assert.ok(printed.split("\n").includes(line), `"${line}" is not in:\n${printed}`);
}

/** A folder that holds only the examples. */
async function checkout(t) {
  const server = await Server.empty(t);
  await cp(join(ROOT, "examples"), join(server.folder, "examples"), { recursive: true });
  return server;
}

/** Gives the answers that the tutorial's tables have for `subject`, such as "fleet". */
async function answer(place, subject) {
  const table = quoted(new RegExp(`^\\| ${subject} (\\|.*\\n(?:\\| \\|.*\\n)*)`, "m"));
  for (const [label, value] of table.trim().split("\n").map((row) => row.split("|").slice(-3, -1).map((cell) => cell.trim()))) {
    const field = place.getByLabel(label, { exact: true }).or(place.getByRole("combobox", { name: label, exact: true }));
    const type = await field.evaluate((element) => element.type);
    if (type === "select-one") await field.selectOption(value);
    else await field.fill(type === "date" ? new Date(`${value} UTC`).toISOString().slice(0, 10) : value);
  }
}

/** @param {import("playwright-core").Page | import("playwright-core").Locator} place @param {string} name */
async function picture(place, name) {
  assert.ok(TUTORIAL.includes(`](${name})`), `the tutorial does not show ${name}`);
  if (!process.env.SCREENSHOTS) return;
  await writeFile(join(ROOT, "docs", name), execFileSync("pngquant", ["--strip", "-"], { input: await place.screenshot({ animations: "disabled" }) }));
}

test("the tutorial leads from no ledger and one command to a verified bundle", async (t) => {
  // What the tutorial puts in bold is on the screen, and must be met in the same order.
  const names = all(/\*\*(.+?)\*\*/g);
  const named = (name) => (assert.equal(names.shift(), name), name);
  const [server, downloads] = [await checkout(t), await Server.empty(t)];
  const example = (name) => join(server.folder, quoted(new RegExp(`\`(examples/\\S*${name})\``)));

  await server.launch(SERVE.replace(/^washledger /, "").split(" "));
  const page = await visit(t, server, await server.setupAddress(), { expected: /status of 422/, viewport: { width: 1280, height: 720 } });
  const follow = (name) => page.getByRole("link", { name: named(name), exact: true }).click();
  assert.doesNotMatch(page.url(), /secret/);
  await answer(page, "project");
  await press(page, named("Next"));

  await answer(page, "fleet");
  await page.getByLabel(named("Fit it from your flights")).setInputFiles(example("trip-fuel.csv"));
  await page.getByLabel("The fuel in this file is that of").selectOption(named("A whole aircraft with 2 engines"));
  await sees(page, quoted(/(One engine burns \S+ kg an hour)/));
  assert.equal(await page.locator(".dot.hollow").count(), 1);
  await picture(page.locator("section", { hasText: "Use this model" }), "tutorial-fuel-model.png");
  await press(page, named("Use this model"));
  await press(page, named("Next"));

  await answer(page.getByRole("group", { name: /^Generator/ }), "generator");
  await answer(page.getByRole("group", { name: /^Vehicle/ }), "vehicle");
  await press(page, named("Next"));
  await sees(page, "The fuel model is not approved for A320");
  await page.getByLabel(named("Your name")).fill("Chief engineer");
  assert.deepEqual(await readdir(server.folder), ["examples"]);
  await press(page, named("Create the ledger"));
  await save(page, downloads, named("Download the token"));
  await follow("Continue to your ledger");

  await follow("Upload your engines");
  for (const [sheet, events] of [["engines", 8], ["flights", 28], ["washes", 12]]) {
    await sees(page, `Next: upload your ${sheet}`);
    await choose(page, example(`${sheet}.csv`));
    const commit = named(`Commit ${events} events`);
    if (sheet === "washes") {
      await picture(page.locator("section", { has: page.getByLabel("File to upload") }), "tutorial-upload.png");
      for (const label of ["Time zone", "Replaces an earlier file"]) await page.getByRole("combobox", { name: named(label), exact: true }).waitFor();
    } else await sees(page, "No year’s emission reductions move");
    await press(page, commit);
    await sees(page, `Stored ${events} events`);
  }

  await follow("Overview");
  await page.getByRole("link", { name: "Freeze 2024" }).waitFor();
  await page.getByRole("link", { name: named("How this is worked out") }).waitFor();
  await page.locator(".evidence li", { hasText: /^MissingThe fuel model's approval/ }).waitFor();
  await settled(page);
  assert.deepEqual((await rows(page, "Fleets"))[0].slice(0, 2), ["A320", quoted(/saved (\S+) t of CO2/)]);
  await picture(page, "tutorial-overview.png");
  await follow("Findings");
  await sees(page, `Nothing blocks 2024. It has ${quoted(/has (\d+ warnings)/)}`);
  for (const name of ["Fleet under minimum", "Fuel model not approved", "Gain not calibrated"]) await page.getByRole("heading", { name }).waitFor();

  await follow("Actions");
  await page.getByLabel(named("All of 2024’s data are in")).check();
  await press(page, named("Freeze 2024"));
  for (const button of ["Download the bundle", "Download the verifier key"]) await save(page, downloads, named(button));
  await assertVerifies(t, VERIFY, downloads.folder);
  assert.deepEqual([names, NEVER_RUN], [[], []]);
  assert.deepEqual((await readdir(server.folder)).sort(), ["examples", "practice"]);
});

test("the tutorial's commands give the same tonnes at the terminal, and leave no real ledger", async (t) => {
  const { folder } = await checkout(t);
  await assertVerifies(t, WHOLE_AT_THE_TERMINAL, folder);
  assert.deepEqual((await readdir(folder)).sort(), ["examples", "practice"]);
});
