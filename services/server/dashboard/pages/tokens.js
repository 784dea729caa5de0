// Letting people and systems in, and shutting them out again.

import { post, request, save, withQuery } from "../api.js";
import { h, redraw } from "../dom.js";
import { moment } from "../format.js";
import { Task, field, select, submitted } from "../parts/forms.js";
import { heading, panel, when } from "../parts/panel.js";
import { table } from "../parts/table.js";
import { badge } from "../parts/widgets.js";
import { reachNote, signInPanel } from "../session.js";
import { ask } from "../store.js";
import { live } from "../stream.js";

const ROLES = [["ingest", "Ingest: records washes and uploads"], ["read", "Read: sees everything"], ["admin", "Admin: does everything"]];

const [making, revoking] = [new Task(), new Task()];
/** Its secret is forgotten when the page is left. @type {{ name: string, token: string } | undefined} */
let made;
/** The name of the token whose revocation waits to be confirmed. */
let doomed = "";
addEventListener("hashchange", () => ([made, doomed, making.problem, revoking.problem] = [undefined, "", undefined, undefined]));

export function tokens() {
  const top = heading("Tokens", "Give each person or system its own. The log records the token’s name with all that it sends.");
  if (!live.session?.may_administer) return [top, signInPanel("Managing tokens needs a token with the role admin.")];
  /** @type {import("../store.js").Asked<Token[]>} */
  const all = ask("v1/tokens", { every: 10, isTimed: true });
  const make = async (/** @type {Record<string, string>} */ { name, role }) => {
    made = await post(withQuery("v1/tokens", { name: name.trim(), role }), "");
    all.reload();
  };
  return [
    top,
    panel(
      { title: "Make a token" },
      h(
        "form.controls",
        { onsubmit: submitted((values) => making.run(() => make(values))) },
        field("Whose it is", h("input", { name: "name", required: true, maxlength: 64, autocomplete: "off", placeholder: "Night shift" }), "grow"),
        field("Role", select({ name: "role" }, ROLES), "grow"),
        making.button("Make the token", { class: "primary" }),
      ),
      making.failure(),
      h("div.loaded", { role: "status" }, made && secret(made)),
      reachNote(),
    ),
    panel({ title: "All tokens" }, when(all, (items) => list(items, all.reload)), revoking.failure()),
  ];
}

/** @param {{ name: string, token: string }} fresh */
function secret({ name, token }) {
  return [
    h("p", {}, h("strong", {}, `This is the token of ${name}. `), "It is shown only this once. Hand it over as you would a password."),
    h("pre.secret", {}, token),
    h("div", {}, h("button", { onclick: () => save(new Blob([`${token}\n`]), "washledger-token.txt") }, "Download the token")),
  ];
}

/** @param {Token[]} items @param {() => void} reload */
function list(items, reload) {
  const revoke = async (/** @type {string} */ name) => {
    await request(withQuery("v1/tokens", { name }), { method: "DELETE" });
    if (made?.name === name) made = undefined;
    doomed = "";
    reload();
  };
  const standing = (/** @type {Token} */ { name, revoked }) => {
    if (revoked) return badge("plain", `Revoked ${moment(revoked)}`);
    if (name === live.session?.token?.name) return badge("info", "Yours");
    if (name === doomed) return revoking.button(`Yes, revoke ${name}`, { class: "primary", onclick: () => revoking.run(() => revoke(name)) });
    const onclick = () => {
      doomed = name;
      redraw();
    };
    return h("button", { "aria-label": `Revoke ${name}`, onclick }, "Revoke");
  };
  return table("Tokens", items, [
    { title: "Name", wraps: true, cell: ({ name }) => name },
    { title: "Role", cell: ({ role }) => role },
    { title: "Standing", csv: ({ revoked }) => (revoked ? `Revoked ${moment(revoked)}` : "Live"), cell: standing },
    { title: "Made, UTC", cell: ({ created }) => moment(created) },
  ]);
}
