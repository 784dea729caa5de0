// The frame around the pages: navigation, the connection's state and the theme.

import { stored } from "./api.js";
import { measureCharts } from "./charts/frame.js";
import { drawWith, h, redraw, svg, update } from "./dom.js";
import { capital, moment, number, sum } from "./format.js";
import { actions } from "./pages/actions.js";
import { answering, attaching, releasing, voiding } from "./pages/amend.js";
import { calibration } from "./pages/calibration.js";
import { emissions } from "./pages/emissions.js";
import { engine } from "./pages/engine.js";
import { explain } from "./pages/explain.js";
import { findings } from "./pages/findings.js";
import { fleet } from "./pages/fleet.js";
import { ledger } from "./pages/ledger.js";
import { overview } from "./pages/overview.js";
import { plan } from "./pages/plan.js";
import { settings } from "./pages/settings.js";
import { setup } from "./pages/setup.js";
import { tokens } from "./pages/tokens.js";
import { wash } from "./pages/wash.js";
import { empty, heading, loading } from "./parts/panel.js";
import { sourceNotices } from "./parts/sources.js";
import { notice } from "./parts/widgets.js";
import { witnessAlarms } from "./parts/witnesses.js";
import { link, route } from "./router.js";
import { signInByLink, signInPanel, signOut } from "./session.js";
import { forgetUnwanted } from "./store.js";
import { follow, live } from "./stream.js";

/** A page with no icon is reached from the one that it is `under`.
 * @type {Map<string, { show: (years: YearReport[]) => Child, icon?: string, under?: string }>} */
const PAGES = new Map(Object.entries({
  overview: { show: overview, icon: "M4 20V11M10 20V4M16 20v-7M22 20H2" },
  explain: { show: explain, under: "overview" },
  fleet: { show: fleet, icon: "M12 2a10 10 0 1 0 .01 0M12 10a2 2 0 1 0 .01 0M12 10c0-3 1-5 4-7M14 12c3 0 5 1 7 4M12 14c0 3-1 5-4 7M10 12c-3 0-5-1-7-4" },
  engine: { show: engine, under: "fleet" },
  plan: { show: plan, icon: "M4 5h16v16H4zM4 10h16M8 3v4M16 3v4" },
  calibration: { show: calibration, icon: "M3 3v18h18M6 18l8-10h7M9 9h.01M15 14h.01M19 12h.01" },
  emissions: { show: emissions, icon: "M7 19a5 5 0 0 1-.6-10A6 6 0 0 1 18 10a4.5 4.5 0 0 1-.5 9z" },
  findings: { show: findings, icon: "M5 22V3M5 4h14l-3 4.5L19 13H5" },
  void: { show: voiding, under: "findings" },
  attach: { show: attaching, under: "findings" },
  answer: { show: answering, under: "findings" },
  release: { show: releasing, under: "findings" },
  ledger: { show: ledger, icon: "M5 3h14v18H5zM9 8h6M9 12h6M9 16h3" },
  wash: { show: wash, icon: "M12 3c3 4 6 7.5 6 11a6 6 0 0 1-12 0c0-3.5 3-7 6-11z" },
  actions: { show: actions, icon: "M12 16V4M7 9l5-5 5 5M4 16v4h16v-4" },
  settings: { show: settings, icon: "M4 7h9M17 7h3M4 17h3M11 17h9M15 5a2 2 0 1 0 .01 0M9 15a2 2 0 1 0 .01 0" },
  tokens: { show: tokens, under: "settings" },
}));

const CONNECTION = { connecting: "Connecting", live: "Live", lost: "Connection lost", closed: "Not connected" };
const THEMES = ["auto", "light", "dark"];
const THEME_KEY = "washledger.theme";
let theme = THEMES.find((name) => name === stored(() => localStorage.getItem(THEME_KEY))) ?? "auto";

function nextTheme() {
  theme = THEMES[(THEMES.indexOf(theme) + 1) % THEMES.length];
  stored(() => localStorage.setItem(THEME_KEY, theme));
  redraw();
}

/** @param {string} current */
function navigation(current) {
  const blockers = sum(live.years ?? [], (year) => year.findings.filter((finding) => finding.severity === "blocker").length);
  const links = [...PAGES].filter(([, page]) => page.icon).map(([name, page]) =>
    h(
      "a",
      { href: link(name), "aria-current": name === current && "page" },
      svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: page.icon })),
      capital(name),
      name === "findings" && blockers > 0 && h("span.count", {}, number(blockers), h("span.unseen", {}, " blocking")),
    ),
  );
  return h("nav", { "aria-label": "Pages" }, links);
}

/** @param {string} current */
function sidebar(current) {
  const { token, awaits_setup } = live.session ?? {};
  return h(
    "header.sidebar",
    {},
    h("a.brand", { href: link("overview") }, h("img", { src: "assets/icon.svg", alt: "", width: 28, height: 28 }), "washledger"),
    !awaits_setup && navigation(current),
    h(
      "div.standing",
      {},
      !awaits_setup && h("p.connection", { class: live.connection, role: "status" }, CONNECTION[live.connection]),
      h("p.log-size", {}, live.years && `${number(live.logSize)} entries in the log`),
      h("button.quiet", { onclick: nextTheme }, `Theme: ${theme}`),
      !awaits_setup && (token ? h("button.quiet", { onclick: signOut }, "Sign out") : h("a.quiet", { href: link("actions") }, "Sign in")),
    ),
  );
}

/** @param {string} name */
function content(name) {
  if (name === "setup" || live.session?.awaits_setup) return setup();
  const page = PAGES.get(name);
  if (!page) return [heading("No such page"), empty("There is nothing at this address", h("a", { href: link("overview") }, "Go to the overview"))];
  if (live.years) return page.show(live.years);
  if (!live.session || live.session.may_read) return [heading(capital(name)), loading()];
  if (name === "wash" || (name === "actions" && live.session.may_ingest)) return page.show([]);
  const why = live.session.token ? "Your token may record a wash, and upload under Actions, but not read." : "This ledger is not open to everyone.";
  return [heading("Private ledger"), signInPanel(`${why} To read it, use a token with the role read or admin.`, "read")];
}

/** A page that fails must not leave its old figures under the word "Live". @param {string} name */
function contentOrApology(name) {
  try {
    return content(name);
  } catch (error) {
    console.error(error);
    return [heading(capital(name)), notice("danger", "This page could not be drawn. If the server was upgraded, reload it.")];
  }
}

function lostConnection() {
  const figures = live.years ? ` These figures are from ${moment(live.heardAt.toISOString())} UTC.` : "";
  return h("div.banner", {}, notice("warning", h("strong", {}, "The server cannot be reached."), figures, " Trying again…"));
}

const app = /** @type {HTMLElement} */ (document.getElementById("app"));
const focusHeading = () => app.querySelector("h1")?.focus({ preventScroll: true });
/** @type {string | undefined} */
let shownKey;

function draw() {
  const { page, query } = route();
  const key = `${page} ${query.serial ?? query.step ?? ""}`;
  document.documentElement.dataset.theme = theme;
  update(app, h(
    "div",
    {},
    h("button.skip", { onclick: focusHeading }, "Skip to the content"),
    sidebar(PAGES.get(page)?.under ?? page),
    h("main", {}, live.connection === "lost" ? lostConnection() : live.years && [witnessAlarms(), sourceNotices()], h("div.page", { "data-key": key }, contentOrApology(page))),
  ));
  forgetUnwanted();
  measureCharts();
  document.title = `${app.querySelector("h1")?.textContent} · washledger`;
  if (key === shownKey) return;
  if (shownKey) {
    scrollTo(0, 0);
    focusHeading();
  }
  shownKey = key;
}

addEventListener("hashchange", redraw);
addEventListener("hashchange", signInByLink);
addEventListener("resize", redraw);
drawWith(draw);
signInByLink().then(() => (live.session ? undefined : follow()));
