import assert from "node:assert/strict";
import { readFile, readdir } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";

import { enrolment, oneEngine, project } from "./airline.js";
import { assertAccessible, go, rows, saved, sees, settled, signIn, visit } from "./browser.js";
import { ROOT, Server } from "./server.js";
import { choose, upload } from "./upload.js";

const FLAG_OR_COMMAND = /(?<![\w-])--[a-z]|washledger [a-z]/;

async function signedIn(t, settings, events) {
  const server = await (await Server.create(t, settings, events)).start();
  const page = await visit(t, server, "actions", { expected: /status of 4/ });
  await signIn(page, server.admin);
  return { server, page };
}

const washes = async (server) => (await server.json("v1/entries?type=wash")).items.filter(({ log }) => !log.voided).map(({ at }) => at);

test("a sheet that cannot be read is mapped over its preview, saved as a layout, and later replaced", async (t) => {
  const { server, page } = await signedIn(t, project(), [enrolment("577001")]);
  const sheet = (name, ...lines) => server.file(name, ["Hangar 2", "Motor;Wann;Arbeit", ...lines].join("\n"));
  await choose(page, await sheet("mai.csv", "577001;13.05.2024 10:00;WASH", "577001;20.05.2024 10:00;OIL"));
  assert.deepEqual((await rows(page, "Preview of the file"))[0], ["3", "577001", "13.05.2024 10:00", "WASH"]);
  await page.getByRole("alert").getByRole("button", { name: "Read as" }).first().click();
  await page.locator("select[aria-label='Motor is read as']:focus").selectOption("engine");
  await page.getByLabel("Wann is read as").selectOption("at");
  await page.getByLabel("Type of event").selectOption("wash");
  await page.getByLabel("Time zone", { exact: true }).fill("Europe/Berlin");
  await page.getByLabel("Only rows where: column 1").selectOption("Arbeit");
  await page.getByLabel("Only rows where: value 1").fill("WASH");
  await page.getByLabel("Save this layout as").fill("hangar");
  await page.getByRole("button", { name: "Commit 1 event" }).waitFor();
  await assertAccessible(page);
  await page.setViewportSize({ width: 360, height: 740 });
  await assertAccessible(page);
  await page.getByRole("button", { name: "Commit 1 event" }).click();
  await sees(page, "read with the layout hangar");

  await upload(page, await sheet("juni.csv", "577001;13.06.2024 10:00;WASH", "577001;23.06.2024 10:00;WASH"));
  await choose(page, await sheet("juni v2.csv", "577001;13.06.2024 10:00;WASH", "577001;24.06.2024 10:00;WASH"));
  assert.equal(await page.locator("button.primary", { hasText: "Commit" }).count(), 0);
  await page.getByRole("alert").filter({ hasText: "looks like a corrected" }).getByRole("button", { name: "Replaces an earlier file" }).click();
  await page.locator("select:focus").selectOption({ index: 2 });
  await settled(page);
  assert.deepEqual((await rows(page, "Changes")).map(([change, , at]) => [change, at]), [["Voided", "23 Jun 2024, 08:00"], ["New", "24 Jun 2024, 08:00"]]);
  await page.getByLabel("Reason").fill("A mistyped day");
  await page.getByRole("button", { name: "Commit 1 event and 1 void" }).click();
  await sees(page, "Voided 1 old event");
  assert.deepEqual(await washes(server), ["2024-05-13T08:00:00Z", "2024-06-13T08:00:00Z", "2024-06-24T08:00:00Z"]);

  const columns = { "Column 1": "engine", "Column 2": "takeoff", "Column 3": "hours" };
  await choose(page, await server.file("bare.csv", "577001,2024-07-01 10:00,90\n577001,2024-07-02 10:00,95"), { columns });
  await page.getByLabel("Unit or zone of Column 3").selectOption("min");
  await page.getByRole("button", { name: "Commit 2 events" }).click();
  await page.getByRole("link", { name: "Undo it" }).click();
  await sees(page, "2 events would be voided");
  assert.equal((await server.json("v1/entries?type=cycle")).items[0].landing, "2024-07-01T11:30:00Z");
});

test("advice names the page's controls, and never a flag", async (t) => {
  const { server, page } = await signedIn(t, project(), oneEngine());

  await t.test("for files that the readers refuse", async () => {
    const refused = [
      ["Date order", "ESN,Wash time\n577001,01/02/2024 10:00"],
      ["Decimal mark", "ESN;Wash time;Vehicle;Round trip (km)\n577001;2024-05-01 10:00;van;1,250"],
      ["Type of event", "ESN,Date\n577001,2024-05-01"],
      ["Read as", "ESN,Takeoff,Flight time (days)\n577001,2024-05-01 10:00,2"],
      ["Read as", "ESN,Wash time,Wash time\n577001,2024-05-01 10:00,2024-05-02 10:00"],
      ["Same for every row", "Takeoff,Hours\n2024-05-01 10:00,2"],
      ["Missing headings", "a,b\nc,d"],
      ["Time zone", "ESN,Takeoff (local),Hours\n577001,2024-05-01 10:00,2"],
      ["Only rows where", "ESN,Wash time,Task\n577001,2024-05-01 10:00,OIL"],
      ["Encoding", Buffer.from("ESN,Wash time,Station\n577001,2024-05-01 10:00,Z\xfcrich", "latin1")],
      ["Month of the messages", "MVT\nEX100/01.N101EX.ORD\nAD1200/1215 EA1415 BOS\n"],
    ];
    for (const [index, [label, content]] of refused.entries()) {
      await choose(page, await server.file(`${index}.csv`, content));
      assert.doesNotMatch(await page.locator("main").textContent(), FLAG_OR_COMMAND);
      await page.locator(".named", { hasText: label }).first().click();
      assert.ok(await page.locator("[data-control]:focus").isVisible(), label);
    }
  });

  await t.test("and a column that an error asks for is not shown as read", async () => {
    await choose(page, await server.file("fit.csv", "Reg,Pos,ESN,Date fitted,Type\nG-ABCD,1,577008,2024-01-01,CFM56\nG-ABCD,2,577009,2024-01-01,CFM56"));
    assert.deepEqual((await rows(page, "Invalid rows")).map(([row]) => row), ["2, 3"]);
    await page.getByLabel("Type is read as").selectOption("ignore");
    await sees(page, "installs 2 engines that nothing enrols");
    const shown = () => page.getByLabel("Date fitted is read as").locator("option:checked").textContent();
    assert.equal(await shown(), "date");
    await page.getByLabel("Type of event").selectOption("engine");
    await sees(page, 'name them with “at”, “fleet” for "Type" and “cycles_since_new” under Read as');
    assert.equal(await shown(), "Not read");
  });

  await t.test("for the findings that a file would add", async () => {
    await choose(page, await server.file("odd.csv", "ESN,Wash time\n999,2024-05-01 10:00\n577001,2024-06-01 10:00"));
    await sees(page, "It would add a blocker to 2024");
    await sees(page, "Engine not enrolled: 1 new case in 2024");
    await sees(page, "Wash not released: 1 new case in 2024");
    assert.equal(await page.getByText("Fuel model not approved").count(), 0);
    await assertAccessible(page);
  });

  await t.test("for a city given as a zone", async () => {
    await choose(page, await server.file("my washes.csv", "ESN,Wash time\n577001,2024-06-01 10:00"), { zone: "london" });
    await sees(page, "Did you mean Europe/London?");
    await sees(page, /^my washes\.csv: "london" under Time zone is not known/);
  });

  await t.test("and never a key of project.toml, in any cure of a finding or of missing evidence", async () => {
    const doubts = (await readdir(join(ROOT, "ledger/assurance/src/doubts"))).map((name) => `assurance/src/doubts/${name}`);
    const sources = await Promise.all([...doubts, "assurance/src/evidence.rs", "projector/src/rules/v1/report/codes.rs"].map((path) => readFile(join(ROOT, "ledger", path), "utf8")));
    const key = /approved_by|tsfc_gain_percent|acfc`|penetration_percent|round_trip|fuel_kg|\w = |`(discount|engines|year|project|rejected|configure)`|undefined/;
    const cures = sources.flatMap((source) => source.match(/"[A-Z](?:[^"\\\n]|\\.)*\."/g) ?? []).map((text) => JSON.parse(text)).filter((text) => key.test(text));
    assert.ok(cures.length > 12, `only ${cures.length} were found`);
    const shown = await page.evaluate(async (all) => {
      const [{ cure }, { h }] = await Promise.all([import("/assets/parts/cures.js"), import("/assets/dom.js")]);
      return all.map((text) => h("p", {}, cure(text)).innerHTML.replace(/<\/?code>/g, "`"));
    }, cures);
    assert.deepEqual(shown.filter((text) => key.test(text.replace(/<[^>]*>/g, ""))), []);
  });

  await t.test("for every message in the sources of the readers and the findings", async () => {
    const under = async (folder) => (await readdir(join(ROOT, folder), { recursive: true })).map((path) => `${folder}/${path}`);
    const all = await Promise.all(["services/readers/src", "ledger/assurance/src/doubts", "ledger/projector/src"].map(under));
    const operations = ["import", "earlier_imports", "read_options", "ramp_wash"].map((name) => `services/operations/src/${name}.rs`);
    const paths = [...all.flat(), ...operations].filter((path) => path.endsWith(".rs") && !/flight_data|project_file/.test(path));
    const sources = await Promise.all(paths.map((path) => readFile(join(ROOT, path), "utf8")));
    const lines = sources.flatMap((source) => source.split("\n")).filter((line) => !line.trim().startsWith("//"));
    const messages = lines.flatMap((line) => line.match(/"(?:[^"\\]|\\.)*"/g) ?? []).map((text) => text.slice(1, -1).replaceAll('\\"', '"')).filter((text) => FLAG_OR_COMMAND.test(text));
    assert.ok(messages.length > 80, `only ${messages.length} were found`);
    const { shown, unmatched } = await page.evaluate(async (all) => {
      const [{ prose, LABELS }, { h }] = await Promise.all([import("/assets/parts/advice.js"), import("/assets/dom.js")]);
      return { shown: all.map((text) => h("p", {}, prose(text)).textContent), unmatched: Object.keys(LABELS).filter((name) => !document.querySelector(`[data-control=${name}]`)) };
    }, [...messages, '"--map" is odd; give --date-order dmy']);
    assert.equal(shown.pop(), '"--map" is odd; use “Day first” under Date order');
    // No page applies a calibration.
    assert.deepEqual(shown.filter((text) => FLAG_OR_COMMAND.test(text) && !/calibrate --/.test(text)), []);
    // These two appear once a file replaces another, and once a year has drifted.
    assert.deepEqual(unmatched, ["reason", "restate"]);
  });
});

test("every template imports once it is filled in, and its tail shows as it was written", async (t) => {
  const { server, page } = await signedIn(t, await readFile(join(ROOT, "examples/project.toml"), "utf8"));
  await page.getByText("Download a template").click();
  await assertAccessible(page);
  const examples = await page.locator(".templates li").evaluateAll((all) => all.map((item) => [item.firstChild.textContent, [...item.querySelectorAll("code")].map((cell) => cell.textContent)]));
  const types = [];
  for (const [kind, cells] of examples) {
    const body = (await saved(page, `${kind} template`)) + cells.join(",");
    const { appended, errors, files: [{ reading: { tables: [table], notes } }] } = await server.json(`v1/imports?name=${encodeURIComponent(kind)}`, { method: "POST", body });
    assert.deepEqual([errors, notes, appended, table.columns.filter(({ field }) => field === "ignored")], [[], [], table.event_types.length, []], kind);
    types.push(table.event_types.join("+"));
    // Chromium drops downloads that come faster than ten a second.
    await page.waitForTimeout(110);
  }
  const expected = "engine+install wash+generator_run+trip flight cycle install removal shop_visit modification fleet_change release generator_run trip trend wash_gain utilization";
  assert.equal(types.join(" "), expected);
  for (const address of ["fleet", "engine?serial=577101", "ledger?type=flight"]) {
    await go(page, address);
    await sees(page, /G-ABC[DE]/);
  }
});
