// Signing in and out.

import { Problem, keepToken, request } from "./api.js";
import { h } from "./dom.js";
import { Task, field, submitted } from "./parts/forms.js";
import { panel } from "./parts/panel.js";
import { notice } from "./parts/widgets.js";
import { follow, live } from "./stream.js";

const signingIn = new Task();

/** @param {string} secret */
async function signIn(secret) {
  if (!/^[\x21-\x7e]+$/.test(secret)) throw new Problem(401, "That is not a token. A token starts with `wl_` and has no spaces.");
  live.session = await (await request("v1/session", {}, secret)).json();
  live.wasRevoked = false;
  keepToken(secret);
  follow();
  document.querySelector("h1")?.focus();
}

/** Loading the page again leaves nothing of the ledger in it. */
export function signOut() {
  keepToken(null);
  location.reload();
}

/** @param {string} why */
export function signInPanel(why) {
  return panel(
    { title: "Sign in", about: why, class: "narrow" },
    live.wasRevoked && notice("warning", "Your token is no longer accepted, so you were signed out."),
    h(
      "form.controls",
      { onsubmit: submitted(({ token }) => signingIn.run(() => signIn(token.trim()))) },
      field("Token", h("input", { name: "token", type: "password", required: true, autocomplete: "off" }), "grow"),
      signingIn.button("Sign in", { class: "primary" }),
    ),
    signingIn.failure(),
    h("p.note", {}, "The token is kept in this tab until you close it. To make one, run this where the ledger is kept:"),
    h("pre", {}, "washledger token create NAME --role admin"),
  );
}
