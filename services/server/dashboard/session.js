// Signing in and out.

import { Problem, keepLastingToken, keepToken, request } from "./api.js";
import { h } from "./dom.js";
import { Task, field, submitted } from "./parts/forms.js";
import { panel } from "./parts/panel.js";
import { notice, prose } from "./parts/widgets.js";
import { link, linkHere, route } from "./router.js";
import { follow, live } from "./stream.js";

export const signingIn = new Task();

/** @param {string} secret */
export async function signIn(secret, isLasting = false) {
  if (!/^[\x21-\x7e]+$/.test(secret)) throw new Problem(401, "That is not a token. A token starts with `wl_` and has no spaces.");
  live.session = await (await request("v1/session", {}, secret)).json();
  live.wasRevoked = false;
  keepToken(secret);
  if (isLasting) keepLastingToken(secret);
  follow();
  document.querySelector("h1")?.focus();
}

/** Signs in with the secret in the address, if there is one, and takes it out of there. */
export async function signInByLink() {
  const { page, query: { secret } } = route();
  if (!secret) return;
  history.replaceState(null, "", linkHere({ secret: null }));
  await signingIn.run(() => signIn(secret));
  if (signingIn.problem && page !== "setup") location.hash = link("actions");
}

/** @param {boolean} checked */
export function stayCheckbox(checked) {
  return h("label.check", {}, h("input", { type: "checkbox", name: "stay", checked }), "Stay signed in on this computer");
}

/** Loading the page again leaves nothing of the ledger in it. */
export function signOut() {
  keepToken(null);
  keepLastingToken(null);
  location.reload();
}

/** It is shown only where the page itself was opened on the server's own computer. */
export function reachNote() {
  return /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname) && h("p.note", {}, prose(
    `A phone cannot open ${location.hostname}. For that, the server must listen on an address that the phone can reach, as with \`washledger serve --listen 0.0.0.0:8013\`. Add \`--tls-cert\` and \`--tls-key\` to keep tokens private on the way.`,
  ));
}

/** @param {string} why @param {string} role The least that will do. */
export function signInPanel(why, role = "admin") {
  return panel(
    { title: "Sign in", about: why, class: "narrow" },
    live.wasRevoked && notice("warning", "Your token is no longer accepted, so you were signed out."),
    h(
      "form.controls",
      { onsubmit: submitted(({ token, stay }) => signingIn.run(() => signIn(token.trim(), Boolean(stay)))) },
      field("Token", h("input", { name: "token", type: "password", required: true, autocomplete: "off" }), "grow"),
      stayCheckbox(false),
      signingIn.button("Sign in", { class: "primary" }),
    ),
    signingIn.failure(),
    h("p.note", {}, "Setting up gave you a token, and the demo prints a link that signs you in. An admin makes others under ", h("a.named", { href: link("tokens") }, "Settings, Tokens"), ". Or run this on the server, with the ledger’s folder in place of washledger-data if it has another:"),
    h("pre", {}, `washledger token create NAME --role ${role} --ledger washledger-data`),
  );
}
