import assert from "node:assert/strict";
import { test } from "node:test";

import { oneEngine, project, tripFuel } from "./airline.js";
import { assertAccessible, press, rows, save, sees, visit } from "./browser.js";
import { Server } from "./server.js";

const UNSHOWN = `
  [[acars]]
  id = "own"
  pattern = '^/OFF (?<time>\\d{4})'
  phase = "off"`;

test("the settings", async (t) => {
  const written = project()
    .replace("20000]] }", '20000]], approved_by = "a letter" }')
    .replace("tsfc_gain_percent = 1.0", 'tsfc_gain_percent = { value = 1.0, source = "a study" }')
    .replace("cruise_egt = 0.12", "cruise_egt = 0.12, agreement = 0.25");
  const server = await Server.create(t, written + UNSHOWN, oneEngine());
  await server.run("freeze", "--year", "2024");
  await server.start();
  const open = (t) => visit(t, server, `settings?secret=${server.admin}`, { expected: /status of 422/ });

  await t.test("a visitor reads them, and cannot edit", async (t) => {
    const name = (await visit(t, server, "settings")).getByLabel("Project name");
    assert.deepEqual([await name.inputValue(), await name.isDisabled()], ["Test Air", true]);
  });

  await t.test("a change is shown year by year before it is made, and touches nothing else", async (t) => {
    const [page, before] = [await open(t), await server.json("v1/settings")];
    await press(page, "Review the changes");
    await sees(page, "No setting would change");
    await page.getByLabel("Fuel that a wash saves").fill("half");
    await press(page, "Review the changes");
    await sees(page, "Fleet A320 · Fuel that a wash saves");
    await page.getByLabel("Fuel that a wash saves").fill("0.5");
    await press(page, "Review the changes");
    await sees(page, "The snapshot of 2024 keeps its figures");
    assert.deepEqual(await rows(page, "Changed settings"), [["fleet:a320Changed", "tsfc_gain_percent: 1.0 → 0.5source of tsfc_gain_percent: a study → (none)"]]);
    const [[year, , promised]] = await rows(page, "Change by year");
    assert.deepEqual([year, await server.json("v1/settings")], ["2024 Drifted", before]);
    await assertAccessible(page);

    await page.getByLabel("Why they change").fill("A new study");
    await press(page, "Save the settings");
    await sees(page, "The settings are saved");
    assert.equal(Number((await server.json("v1/years/2024")).reductions_t).toFixed(3), promised);
    delete before.fleet[0].sources;
    before.fleet[0].tsfc_gain_percent = "0.5";
    assert.deepEqual(await server.json("v1/settings"), { ...before, version: before.version + 1 });
    assert.equal(await server.run("configure", await save(page, server, "Download project.toml")), "No setting changed.");
  });

  await t.test("an approval does not pass to another model", async (t) => {
    const page = await open(t);
    await page.getByLabel("Fuel, point 1").fill("6000");
    await sees(page, "Not approved");
    await page.getByLabel("Fuel, point 1").fill("5000");
    await sees(page, "Approval named");
    await page.getByLabel("Fit it from your flights").setInputFiles(await server.file("trips.csv", tripFuel()));
    await page.getByLabel("The fuel in this file is that of").selectOption("2");
    await press(page, "Use this model");
    await press(page, "Review the changes");
    await sees(page, "fuel_model.approved_by: a letter → (none)");
  });

  await t.test("an edit of old settings does not undo a newer one", async (t) => {
    const page = await open(t);
    await page.getByLabel("Project name").fill("First Air");
    const newer = await server.json("v1/settings");
    newer.project.name = "Second Air";
    await server.json("v1/settings?reason=renamed", { method: "PUT", body: JSON.stringify(newer) });
    await press(page, "Review the changes");
    await sees(page, "changed since these were read");
    await press(page, "Discard them");
    await page.locator("[value='Second Air']").waitFor();
  });
});
